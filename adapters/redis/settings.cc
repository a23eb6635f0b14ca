#include "redis/settings.h"

#include <algorithm>
#include <ctime>
#include <stdexcept>
#include <string>
#include <utility>

namespace tenure::detail::redis {
namespace {

void require_within(const char* name, auto value, auto most, const char* unit) {
  if (value >= 1 && std::cmp_less_equal(value, most)) return;
  throw std::invalid_argument(name + (" is " + std::to_string(value)) + unit +
                              "; it must be from 1 to " + std::to_string(most) + unit);
}

// Unlike the steady clock, it runs while the machine is suspended.
Moment time_since_boot() {
  timespec now{};
  clock_gettime(CLOCK_BOOTTIME, &now);
  return std::chrono::seconds(now.tv_sec) + Moment(now.tv_nsec);
}

// The message does not quote the text, which might hold a password.
Endpoint endpoint_of(const std::string& text, std::uint16_t port, const std::string& option) {
  if (std::optional<Endpoint> endpoint = parse_endpoint(text, port)) return std::move(*endpoint);
  throw std::invalid_argument(
      option + " must be a name or an address, with or without a port, or an absolute path");
}

}  // namespace

Settings::Settings(const RedisOptions& given, const Clock& user_clock)
    : options(expand_url(given)), clock(user_clock ? user_clock : time_since_boot) {
  constexpr auto kDay = std::chrono::milliseconds(std::chrono::days(1)).count();
  require_within("connections", options.connections, 1024, "");
  require_within("timeout", options.timeout.count(), kDay, " ms");
  require_within("max_staleness", options.max_staleness.count(), kDay, " ms");
  if (options.sentinel && options.sentinel->primary.empty()) {
    throw std::invalid_argument("sentinel.primary must name the primary that the sentinels watch");
  }
  hosts.push_back(endpoint_of(options.host, options.port, "host, unless it is a URL,"));
  for (const std::string& host : options.other_hosts) {
    hosts.push_back(endpoint_of(host, options.port, "each of other_hosts"));
  }
  if (options.tls) tls.emplace(*options.tls, hosts.front().host);
}

// A server's `timeout` can close a connection that has been idle for just over a second.
std::chrono::milliseconds Settings::heartbeat_interval() const {
  using std::chrono::milliseconds;
  return std::clamp(options.max_staleness / 4, milliseconds(1), milliseconds(500));
}

}  // namespace tenure::detail::redis
