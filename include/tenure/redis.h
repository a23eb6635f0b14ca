// A cache in each process, in front of one Redis that they share. Link with tenure::redis.
// docs/redis.md has an example, and what is not supported.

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
#include <vector>

#include "tenure/any_cache.h"
#include "tenure/detail/base/compiler.h"
#include "tenure/lifetime.h"
#include "tenure/options.h"

namespace tenure {

// The files are PEM, and a key must not be encrypted.
struct RedisTls {
  // The authorities to trust, in place of the system's.
  std::string ca_file = {};

  // For a server that asks who the client is. The key may instead be in the certificate's file.
  // Both are read again for each connection, so they can be renewed in place.
  std::string certificate_file = {};
  std::string key_file = {};

  // The name that every server's certificate must be for. By default that is `host`, or else the
  // name or address by which a cluster or a sentinel gives that server.
  std::string server_name = {};

  // Without this, any server is believed, and is sent the password.
  bool verify = true;
};

struct RedisSentinel {
  // The name by which the sentinels know the primary.
  std::string primary = {};

  // For the sentinels themselves. Those of RedisOptions are for the primary.
  std::string username = {};
  std::string password = {};
};

struct RedisOptions {
  // A name or an address, the absolute path of a Unix socket, or a URL of the form
  // redis[s]://[[user:]password@]host[:port][/database], whose parts replace the options below.
  // If the server is part of a cluster, the whole cluster is used.
  std::string host = "127.0.0.1";
  std::uint16_t port = 6379;

  // An empty username is Redis's default user, who may need no password.
  std::string username = {};
  std::string password = {};

  int database = 0;

  // Goes before every key in Redis. Each process hears of every write to a key that starts with it,
  // so give one if other data shares the server.
  std::string prefix = {};

  // From 1 to 1024. It has no effect: any number of calls share one connection to each primary.
  std::size_t connections = 4;

  // The longest wait for a connection to open, or for one to take or give any bytes.
  std::chrono::milliseconds timeout{1000};

  // No value is returned that Redis had lost or replaced longer than this before the call.
  std::chrono::milliseconds max_staleness{1000};

  // Turns TLS on, as a rediss:// URL does with the defaults.
  std::optional<RedisTls> tls = std::nullopt;

  // Says that the hosts are sentinels, which know where the primary is.
  std::optional<RedisSentinel> sentinel = std::nullopt;

  // More sentinels, or servers of the cluster, for when `host` is down. Each is "host" or
  // "host:port".
  std::vector<std::string> other_hosts = {};

  // While Redis is down, `get_or_load` returns what the loader does, and keeps no copy; the
  // constructor then succeeds too. A refusal, as of a wrong password, still throws.
  bool load_when_down = false;
};

// Redis is out of reach, or has answered with an error. A write that throws this may have been
// made.
class TENURE_API RedisError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

// Redis holds the values, which are byte strings. The near tier keeps copies of what this process
// has read, until Redis says that they have changed. For each primary a thread listens for that,
// checks the connection and reconnects, and one more follows a cluster or sentinels.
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

  // Like `get` for each of `keys`, in order, with one round trip to each server that is needed.
  // Only a read of over 1,000 keys, or over about 2 MiB, may take more.
  std::vector<std::optional<std::string>> get_many(const std::vector<std::string>& keys);

  // The key's value or, if Redis has none, `loader(key)`, which threads that ask meanwhile
  // share. It is written to Redis unless the key has got a value since, which is then returned
  // instead, or this process has erased the key. It is returned even if Redis cannot store it.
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
