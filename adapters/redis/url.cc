#include "redis/url.h"

#include <arpa/inet.h>

#include <algorithm>
#include <stdexcept>

#include "redis/text.h"
#include "tenure/detail/base/printable.h"

namespace tenure::detail::redis {
namespace {

constexpr auto kNowhere = std::string_view::npos;

[[noreturn]] void reject_url(const std::string& cause) {
  throw std::invalid_argument("the Redis URL " + cause);
}

bool is_host_name(std::string_view text) {
  return !text.empty() && std::ranges::all_of(text, [](char c) {
    return (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z') || (c >= '0' && c <= '9') || c == '.' ||
           c == '-' || c == '_';
  });
}

bool is_ipv6_address(std::string_view text) {
  const std::string address(take_until(text, '%'));  // An interface may follow.
  in6_addr parsed{};
  return inet_pton(AF_INET6, address.c_str(), &parsed) == 1 && (text.empty() || is_host_name(text));
}

std::string percent_decoded(std::string_view text) {
  std::string decoded;
  while (text.find('%') != kNowhere) {
    decoded += take_until(text, '%');
    const auto byte = number_in<std::uint8_t>(text.substr(0, 2), 16);
    if (!byte || text.size() < 2) reject_url("has a stray % in its user or password; write %25");
    decoded += static_cast<char>(*byte);
    text.remove_prefix(2);
  }
  return decoded.append(text);
}

// A URL often comes from a file or a variable that ends in a newline.
std::string_view trimmed(std::string_view text) {
  constexpr std::string_view kSpace = " \t\r\n";
  text.remove_prefix(std::min(text.size(), text.find_first_not_of(kSpace)));
  return text.substr(0, text.find_last_not_of(kSpace) + 1);
}

}  // namespace

std::string Endpoint::name() const {
  if (is_socket_path()) return printable(host);
  const bool bracketed = host.find(':') != kNowhere;
  return (bracketed ? "[" : "") + printable(host) + (bracketed ? "]:" : ":") + std::to_string(port);
}

std::optional<Endpoint> parse_endpoint(std::string_view text, std::uint16_t default_port) {
  if (text.starts_with('/') || is_ipv6_address(text)) {
    return Endpoint{std::string(text), default_port};
  }
  std::optional<std::uint16_t> port = default_port;
  if (const auto colon = text.rfind(':'); colon != kNowhere && !text.ends_with(']')) {
    port = number_in<std::uint16_t>(text.substr(colon + 1));
    text = text.substr(0, colon);
  }
  const bool bracketed = text.starts_with('[') && text.ends_with(']');
  if (bracketed) text = text.substr(1, text.size() - 2);
  if (!port || !(bracketed ? is_ipv6_address(text) : is_host_name(text))) return std::nullopt;
  return Endpoint{std::string(text), *port};
}

RedisOptions expand_url(RedisOptions options) {
  const std::string url(trimmed(options.host));
  const std::size_t scheme_end = url.find("://");
  if (scheme_end == kNowhere || url.starts_with('/')) return options;

  std::string scheme = url.substr(0, scheme_end);
  for (char& letter : scheme) letter |= 'a' - 'A';
  if (scheme != "redis" && scheme != "rediss") reject_url("must start with redis:// or rediss://");
  if (scheme == "rediss" && !options.tls) options.tls = RedisTls();

  std::string_view rest = std::string_view(url).substr(scheme_end + 3);
  if (rest.find('?') != kNowhere) {
    reject_url("has a query, which is not supported; in a password, write ? as %3F");
  }
  // Generated passwords are often pasted in with their slashes, so these end at the last @.
  if (const std::size_t at = rest.rfind('@'); at != kNowhere) {
    std::string_view login = rest.substr(0, at);
    const std::string_view user = login.find(':') != kNowhere ? take_until(login, ':') : "";
    if (!user.empty()) options.username = percent_decoded(user);
    if (!login.empty()) options.password = percent_decoded(login);
    rest.remove_prefix(at + 1);
  }

  const std::optional<Endpoint> endpoint = parse_endpoint(take_until(rest, '/'), options.port);
  if (!endpoint) reject_url("needs a host, and any port must be a number up to 65535");
  options.host = endpoint->host;
  options.port = endpoint->port;
  if (!rest.empty()) {
    options.database = number_in<int>(rest).value_or(-1);
    if (options.database < 0) reject_url("has a path that is not the number of a database");
  }
  return options;
}

}  // namespace tenure::detail::redis
