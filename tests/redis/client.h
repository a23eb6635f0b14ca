// A RedisCache for tests.

#ifndef TENURE_TESTS_REDIS_CLIENT_H_
#define TENURE_TESTS_REDIS_CLIENT_H_

#include <doctest/doctest.h>

#include <chrono>
#include <cstdint>
#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "redis/server.h"
#include "support/manual_clock.h"
#include "tenure/redis.h"

namespace tenure::test {

using namespace std::chrono_literals;
using doctest::Contains;
using Values = std::vector<std::optional<std::string>>;

inline bool succeeds(const std::function<void()>& call) {
  try {
    call();
    return true;
  } catch (const RedisError&) {
    return false;
  }
}

inline std::function<std::string(const std::string&)> loader_of(const std::string& value) {
  return [value](const std::string& /*key*/) { return value; };
}

// "0", "1" and so on.
inline std::vector<std::string> numbered_keys(int count) {
  std::vector<std::string> keys(count);
  for (int i = 0; i < count; ++i) keys[i] = std::to_string(i);
  return keys;
}

// Its clock stands still unless a test moves it, so no test depends on the machine's speed. With a
// short `max_staleness`, that only makes heartbeats come sooner.
struct Client {
  explicit Client(RedisOptions options, std::chrono::milliseconds timeout = 30s,
                  std::chrono::milliseconds max_staleness = 100ms)
      : cache({.capacity = 1 << 20, .clock = clock.reader()},
              (options.timeout = timeout, options.max_staleness = max_staleness, options)) {}

  std::uint64_t reads_from_redis() { return cache.near_tier().stats().loads; }
  std::uint64_t hits() { return cache.near_tier().stats().hits; }

  // Whether a read is answered from the near tier, with this value.
  bool has_copy(const std::string& key, const std::optional<std::string>& value) {
    const Stats before = cache.near_tier().stats();
    std::optional<std::string> found;
    return succeeds([&] { found = cache.get(key); }) && found == value && hits() > before.hits &&
           reads_from_redis() == before.loads;
  }

  void await(const std::string& key, const std::optional<std::string>& value) {
    eventually([&] { return has_copy(key, value); });
  }

  void await_put(const std::string& key, const std::string& value) {
    eventually([&] { return succeeds([&] { cache.put(key, value); }); });
  }

  ManualClock clock;
  RedisCache cache;
};

}  // namespace tenure::test

#endif  // TENURE_TESTS_REDIS_CLIENT_H_
