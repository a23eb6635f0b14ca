#include "redis/tls.h"

#include <arpa/inet.h>
#include <openssl/err.h>
#include <openssl/x509v3.h>

#include <algorithm>
#include <array>
#include <new>
#include <stdexcept>
#include <system_error>
#include <utility>

#include "redis/failure.h"
#include "tenure/detail/base/printable.h"

namespace tenure::detail::redis {
namespace {

constexpr std::size_t kLargestStep = 64 << 10;

// The first error that OpenSSL has noted on this thread. It forgets them all.
std::string take_openssl_error() {
  const auto error = ERR_get_error();
  ERR_clear_error();
  if (ERR_GET_LIB(error) == ERR_LIB_SYS) {
    return std::generic_category().message(ERR_GET_REASON(error));
  }
  const char* const reason = ERR_reason_error_string(error);
  return reason != nullptr ? reason : "OpenSSL gives no reason";
}

template <typename Object>
Object* allocated(Object* object) {
  if (object == nullptr) throw std::bad_alloc();
  return object;
}

SSL_CTX* new_context() {
  // By default OpenSSL frees its state at exit, when a cache's threads may still be using it.
  OPENSSL_init_ssl(OPENSSL_INIT_NO_ATEXIT, nullptr);
  return allocated(SSL_CTX_new(TLS_client_method()));
}

bool is_ip_address(const std::string& host) {
  in_addr parsed{};
  return host.find(':') != std::string::npos || inet_pton(AF_INET, host.c_str(), &parsed) == 1;
}

void require_file(int result, const char* option, const std::string& path) {
  if (result == 1) return;
  // Text that is no path may be the key itself.
  const std::string shown = path.find("-----") == std::string::npos ? printable(path) : "...";
  throw FailureError(Fault::kRefused, std::string("cannot use the ") + option + " '" + shown +
                                          "': " + take_openssl_error());
}

}  // namespace

TlsSession::TlsSession(Handle ssl, std::vector<std::string> names)
    : ssl_(std::move(ssl)), names_(std::move(names)) {
  SSL_set0_rbio(ssl_.get(), allocated(BIO_new(BIO_s_mem())));
  SSL_set0_wbio(ssl_.get(), allocated(BIO_new(BIO_s_mem())));
  SSL_set_connect_state(ssl_.get());
}

std::size_t TlsSession::encrypt(std::string_view plain, std::string& out) {
  std::size_t taken = 0;
  if (shake_hands() && !plain.empty()) {
    ERR_clear_error();
    if (SSL_write_ex(ssl_.get(), plain.data(), std::min(plain.size(), kLargestStep), &taken) != 1) {
      throw FailureError(Fault::kClosed, "TLS failed: " + take_openssl_error());
    }
  }
  BIO* const output = SSL_get_wbio(ssl_.get());
  if (std::size_t count = BIO_ctrl_pending(output); count > 0) {
    out.resize(out.size() + count);
    BIO_read_ex(output, &out[out.size() - count], count, &count);
  }
  return taken;
}

std::string TlsSession::decrypt(std::string_view received) {
  std::size_t count = 0;
  if (!received.empty()) {
    if (BIO_write_ex(SSL_get_rbio(ssl_.get()), received.data(), received.size(), &count) != 1) {
      throw std::bad_alloc();
    }
  }
  std::string plain;
  if (!shake_hands()) return plain;
  std::array<char, SSL3_RT_MAX_PLAIN_LENGTH> record;
  ERR_clear_error();
  while (SSL_read_ex(ssl_.get(), record.data(), record.size(), &count) == 1) {
    plain.append(record.data(), count);
  }
  if (plain.empty()) require_progress(0);  // Otherwise the next call finds the end.
  return plain;
}

// Takes the handshake as far as the bytes so far allow. True once the server is verified.
bool TlsSession::shake_hands() {
  if (verified_) return true;
  ERR_clear_error();
  if (const int result = SSL_do_handshake(ssl_.get()); result != 1) {
    require_progress(result);
    return false;
  }
  check_name();
  return verified_ = true;
}

// OpenSSL's own check cannot accept either of a name and an address.
void TlsSession::check_name() const {
  if (names_.empty()) return;
  X509* const certificate = sk_X509_value(SSL_get_peer_cert_chain(ssl_.get()), 0);
  const auto matches = [&](const std::string& name) {
    return (is_ip_address(name)
                ? X509_check_ip_asc(certificate, name.c_str(), 0)
                : X509_check_host(certificate, name.data(), name.size(),
                                  X509_CHECK_FLAG_NO_PARTIAL_WILDCARDS, nullptr)) == 1;
  };
  if (certificate != nullptr && std::ranges::any_of(names_, matches)) return;
  throw FailureError(Fault::kRefused, "its certificate is not for " + excerpt(names_.front()) +
                                          "; tls.server_name can give the name that it is for");
}

// Returns if OpenSSL has only run out of bytes.
void TlsSession::require_progress(int result) const {
  const int error = SSL_get_error(ssl_.get(), result);
  if (error == SSL_ERROR_WANT_READ) return;
  if (error == SSL_ERROR_ZERO_RETURN)
    throw FailureError(Fault::kClosed, "it closed the connection");
  const std::string cause = take_openssl_error();
  const long verdict = SSL_get_verify_result(ssl_.get());
  if (names_.empty() || verdict == X509_V_OK) {
    throw FailureError(Fault::kRefused, "TLS failed: " + cause);
  }
  throw FailureError(Fault::kRefused, std::string("its certificate is not trusted: ") +
                                          X509_verify_cert_error_string(verdict));
}

TlsContext::TlsContext(RedisTls options, std::string host)
    : options_(std::move(options)),
      first_host_(std::move(host)),
      context_(new_context(), SSL_CTX_free) {
  SSL_CTX* const context = context_.get();
  SSL_CTX_set_min_proto_version(context, TLS1_2_VERSION);
  SSL_CTX_set_options(context, SSL_OP_NO_RENEGOTIATION);
  SSL_CTX_set_verify(context, options_.verify ? SSL_VERIFY_PEER : SSL_VERIFY_NONE, nullptr);
  // Otherwise an encrypted key would have OpenSSL ask for its password on the terminal.
  SSL_CTX_set_default_passwd_cb(context, [](auto...) { return -1; });
  if (options_.certificate_file.empty() && !options_.key_file.empty()) {
    throw std::invalid_argument("tls.key_file needs a tls.certificate_file");
  }
  try {
    ERR_clear_error();
    if (const std::string& path = options_.ca_file; !path.empty()) {
      require_file(SSL_CTX_load_verify_locations(context, path.c_str(), nullptr), "ca_file", path);
    } else if (options_.verify) {
      SSL_CTX_set_default_verify_paths(context);
    }
    start(first_host_);
  } catch (const FailureError& error) {
    throw std::invalid_argument(error.what());
  }
}

// Clusters and sentinels often give the address of a server whose certificate has only the name
// that the user knows, so either will do.
std::unique_ptr<TlsSession> TlsContext::start(const std::string& host) const {
  TlsSession::Handle ssl(allocated(SSL_new(context_.get())), SSL_free);
  if (!options_.certificate_file.empty()) present_certificate(*ssl);

  std::vector<std::string> names = {host, first_host_};
  if (!options_.server_name.empty()) names = {options_.server_name};
  for (std::string& name : names) {
    if (name.size() > 1 && name.ends_with('.')) name.pop_back();  // Certificates leave that out.
  }
  if (const auto name = std::ranges::find_if_not(names, is_ip_address); name != names.end()) {
    SSL_ctrl(ssl.get(), SSL_CTRL_SET_TLSEXT_HOSTNAME, TLSEXT_NAMETYPE_host_name, name->data());
  }
  if (!options_.verify) names.clear();
  return std::make_unique<TlsSession>(std::move(ssl), std::move(names));
}

void TlsContext::present_certificate(SSL& ssl) const {
  const std::string& certificate = options_.certificate_file;
  const std::string& key = options_.key_file.empty() ? certificate : options_.key_file;
  ERR_clear_error();
  require_file(SSL_use_certificate_chain_file(&ssl, certificate.c_str()), "certificate_file",
               certificate);
  require_file(SSL_use_PrivateKey_file(&ssl, key.c_str(), SSL_FILETYPE_PEM), "key_file", key);
  require_file(SSL_check_private_key(&ssl), "key_file", key);
}

}  // namespace tenure::detail::redis
