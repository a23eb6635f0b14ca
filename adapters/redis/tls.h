// TLS through OpenSSL, which turns bytes into bytes here and never touches a socket.

#ifndef TENURE_ADAPTERS_REDIS_TLS_H_
#define TENURE_ADAPTERS_REDIS_TLS_H_

#include <openssl/ssl.h>

#include <memory>
#include <string>
#include <string_view>
#include <vector>

#include "tenure/redis.h"

namespace tenure::detail::redis {

// One connection's state. One thread at a time may use it. Its functions throw FailureError.
class TlsSession {
 public:
  using Handle = std::unique_ptr<SSL, decltype(&SSL_free)>;

  // The server's certificate must be for one of `names`, unless there are none.
  TlsSession(Handle ssl, std::vector<std::string> names);

  // Whether the handshake is over, and the server has passed its checks.
  bool is_verified() const { return verified_; }

  // Adds to `out` what is to go to the server, and returns how much of `plain` that includes. This
  // is nothing until the server is verified, and then little enough to take no noticeable time.
  std::size_t encrypt(std::string_view plain, std::string& out);

  // Takes bytes from the server, and returns what they complete.
  std::string decrypt(std::string_view received);

 private:
  bool shake_hands();
  void check_name() const;
  void require_progress(int result) const;

  const Handle ssl_;
  const std::vector<std::string> names_;
  bool verified_ = false;
};

// What all connections share. Thread-safe.
class TlsContext {
 public:
  // `host` is the one that the user named. Throws std::invalid_argument if a file cannot be used.
  TlsContext(RedisTls options, std::string host);

  // Reads the client's certificate again, so that a renewed one is used. Throws FailureError.
  std::unique_ptr<TlsSession> start(const std::string& host) const;

 private:
  void present_certificate(SSL& ssl) const;

  const RedisTls options_;
  const std::string first_host_;
  const std::unique_ptr<SSL_CTX, decltype(&SSL_CTX_free)> context_;
};

}  // namespace tenure::detail::redis

#endif  // TENURE_ADAPTERS_REDIS_TLS_H_
