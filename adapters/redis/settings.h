// The user's options, checked, and what follows from them.

#ifndef TENURE_ADAPTERS_REDIS_SETTINGS_H_
#define TENURE_ADAPTERS_REDIS_SETTINGS_H_

#include <chrono>
#include <functional>
#include <optional>
#include <vector>

#include "redis/tls.h"
#include "redis/url.h"
#include "tenure/redis.h"

namespace tenure::detail::redis {

// A reading of the clock that measures staleness. Time-outs use the steady clock instead.
using Moment = std::chrono::nanoseconds;
using Clock = std::function<Moment()>;

struct Settings {
  // Throws std::invalid_argument. `user_clock` may be null.
  Settings(const RedisOptions& given, const Clock& user_clock);

  // How often each server is asked whether it is well.
  std::chrono::milliseconds heartbeat_interval() const;

  RedisOptions options;  // With any URL taken apart.
  Clock clock;
  std::vector<Endpoint> hosts;  // `host`, and then `other_hosts`.
  std::optional<TlsContext> tls;
};

}  // namespace tenure::detail::redis

#endif  // TENURE_ADAPTERS_REDIS_SETTINGS_H_
