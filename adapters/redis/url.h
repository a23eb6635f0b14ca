// The ways in which users and servers write an address.

#ifndef TENURE_ADAPTERS_REDIS_URL_H_
#define TENURE_ADAPTERS_REDIS_URL_H_

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

#include "tenure/redis.h"

namespace tenure::detail::redis {

struct Endpoint {
  bool is_socket_path() const { return host.starts_with('/'); }

  // For messages.
  std::string name() const;

  bool operator==(const Endpoint&) const = default;

  std::string host;
  std::uint16_t port = 0;
};

// Reads a path, or a host with or without a port. An IPv6 address needs brackets if it has a port.
std::optional<Endpoint> parse_endpoint(std::string_view text, std::uint16_t default_port);

// If `host` is a URL, puts its parts in the options that they stand for. Throws
// std::invalid_argument, whose message never quotes the URL, as any part might be a password.
RedisOptions expand_url(RedisOptions options);

}  // namespace tenure::detail::redis

#endif  // TENURE_ADAPTERS_REDIS_URL_H_
