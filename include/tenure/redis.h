// A cache in each process, in front of one Redis that they share. Link with tenure::redis.
// docs/adapters.md has an example, and what is not supported.

#ifndef TENURE_REDIS_H_
#define TENURE_REDIS_H_

#include <chrono>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <stdexcept>
#include <string>
#include <string_view>

#include "tenure/any_cache.h"
#include "tenure/detail/base/compiler.h"
#include "tenure/lifetime.h"
#include "tenure/options.h"

namespace tenure {

struct RedisOptions {
  // A name, an address, or the absolute path of a Unix socket.
  std::string host = "127.0.0.1";
  std::uint16_t port = 6379;

  // An empty username is Redis's default user, who may need no password.
  std::string username = {};
  std::string password = {};

  int database = 0;

  // Goes before every key in Redis.
  std::string prefix = {};

  // How many commands can be in progress at once, up to 1024. Invalidations take one more.
  std::size_t connections = 4;

  // The longest wait for a connection to open, or for one to take or give any bytes.
  std::chrono::milliseconds timeout{1000};

  // No value is returned that Redis had lost or replaced longer than this before the call.
  std::chrono::milliseconds max_staleness{1000};
};

// Redis is out of reach, or has answered with an error. A write that throws this may have been
// made.
class TENURE_API RedisError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

// Redis holds the values, which are byte strings. The near tier keeps copies of what this process
// has read, until Redis says that they have changed. A thread listens for that, checks the
// connections, and reconnects.
//
// Any thread may call any function at any time. A process always reads its own writes. Whatever
// needs Redis throws RedisError if it must.
class TENURE_API RedisCache {
 public:
  // `near_tier` configures the near tier, whose capacity is in bytes of keys and values; its clock
  // also measures staleness, and it may not have `stale_if_error`. Connects, and throws RedisError
  // if that fails, or std::invalid_argument.
  explicit RedisCache(const Options& near_tier, const RedisOptions& redis = {});

  // One that has been moved from may only be destroyed or assigned to.
  RedisCache(RedisCache&& other) noexcept;
  RedisCache& operator=(RedisCache&& other) noexcept;
  ~RedisCache();

  // From the near tier, or else from Redis. The near tier remembers an absence too.
  std::optional<std::string> get(std::string_view key);

  // The key's value or, if Redis has none, `loader(key)`, which threads that ask meanwhile
  // share. It is written to Redis unless the key has got a value since, which is then returned
  // instead, or this process has erased the key.
  std::string get_or_load(std::string_view key,
                          const std::function<std::string(const std::string&)>& loader,
                          Lifetime ttl = Lifetime::forever());

  // Returns once Redis has it. The lifetime is rounded up to milliseconds, and zero erases the key.
  void put(std::string_view key, std::string_view value, Lifetime ttl = Lifetime::forever());

  // True if Redis had the key.
  bool erase(std::string_view key);

  // For statistics and recordings. Clearing it leaves Redis alone.
  AnyCache& near_tier();

 private:
  class TENURE_HIDDEN Tiers;

  std::unique_ptr<Tiers> tiers_;
};

}  // namespace tenure

#endif  // TENURE_REDIS_H_
