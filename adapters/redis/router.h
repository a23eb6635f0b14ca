// Gets each request to the primary that has its key, wherever that is by now.

#ifndef TENURE_ADAPTERS_REDIS_ROUTER_H_
#define TENURE_ADAPTERS_REDIS_ROUTER_H_

#include <cstdint>
#include <optional>
#include <span>
#include <stop_token>
#include <string_view>
#include <thread>
#include <vector>

#include "redis/directory.h"
#include "redis/routes.h"
#include "tenure/detail/base/mutex.h"

namespace tenure::detail::redis {

// Commands on one key, which is the second word of each.
using Request = std::vector<Command>;

// The replies to a request, none of them an error, or else its failure.
struct Outcome {
  std::vector<Reply> replies = {};
  Term term = kNoTerm;  // In which the request was sent.
  std::optional<Failure> failure = std::nullopt;
};

enum class Access : std::uint8_t { kRead, kWrite };

// With a cluster or sentinels, a thread keeps the routes up to date. Thread-safe.
class Router {
 public:
  // Connects, and throws RedisError if a server refuses or, without `load_when_down`, if none can
  // be reached. `settings` must outlive it.
  Router(const Settings& settings, Invalidate invalidate);
  ~Router() { stop_.request_stop(); }

  Term lease(std::string_view key) const { return routes_.lease(key); }

  // Sends each server its requests together, before it waits for any. It follows redirections, and
  // repeats a request once if its connection closes, unless that could make a write twice.
  std::vector<Outcome> call(std::span<const Request> requests, Access access);

 private:
  struct Attempt;

  void connect();
  void watch();
  void note(std::optional<Failure> failure);
  void exchange(std::span<Attempt> attempts);
  bool prepare_retry(Attempt& attempt, Access access, bool may_redirect);
  Failure no_route() const;

  const Settings& settings_;
  Routes routes_;
  Directory directory_;  // Only for the constructor, and then the thread.

  mutable Mutex mutex_;
  std::optional<Failure> failure_ ABSL_GUARDED_BY(mutex_);  // Of the last lookup in the directory.

  std::stop_source stop_;  // Not the thread's own, as the constructor's connections heed it too.
  std::jthread thread_;    // Last, as it uses the rest.
};

}  // namespace tenure::detail::redis

#endif  // TENURE_ADAPTERS_REDIS_ROUTER_H_
