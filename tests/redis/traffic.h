// Clients that read and write while a test breaks their servers, and a check of what they read.

#ifndef TENURE_TESTS_REDIS_TRAFFIC_H_
#define TENURE_TESTS_REDIS_TRAFFIC_H_

#include <chrono>
#include <cstddef>
#include <deque>
#include <mutex>
#include <optional>
#include <stop_token>
#include <string>
#include <thread>
#include <utility>
#include <vector>

#include "redis/server.h"
#include "tenure/redis.h"

namespace tenure::test {

// Each key has one writer, who counts upward, and every client reads every key, singly and in bulk.
// The clients have the real clock.
class Traffic {
 public:
  Traffic(RedisOptions options, std::vector<std::string> keys);

  // Returns once each key has been written again, and every client has read it later than
  // `max_staleness` after that.
  void await_service();

  // Kills a primary that has one replica. Replication is asynchronous, so the writes since the
  // replica was last seen to be up to date are excused. `key` is one of the primary's, and not of
  // these.
  void kill(Server& primary, const std::string& key);

  std::size_t failed_calls();

  // Stops the clients. Each read must have given at least the number whose write had returned
  // `max_staleness` before it began, or at any time before if the write was that client's own.
  void stop_and_check();

 private:
  using Time = std::chrono::steady_clock::time_point;

  struct Write {
    std::size_t number;
    Time began;
    Time returned;
  };

  struct Read {
    std::size_t number;
    Time began;
  };

  // The calls on one key that succeeded, in order.
  struct History {
    std::vector<Write> writes = {};
    std::vector<std::vector<Read>> reads;  // By client.
  };

  void run(const std::stop_token& stop, std::size_t client);
  void note_read(std::size_t client, std::size_t key, Time began,
                 const std::optional<std::string>& value);

  const std::vector<std::string> keys_;
  std::deque<RedisCache> caches_;
  std::vector<std::pair<Time, Time>> excused_;

  std::mutex mutex_;
  std::vector<History> histories_;
  std::size_t failed_calls_ = 0;

  std::vector<std::jthread> threads_;
};

}  // namespace tenure::test

#endif  // TENURE_TESTS_REDIS_TRAFFIC_H_
