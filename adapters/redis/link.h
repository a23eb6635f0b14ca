// A connection to one primary, which is watched, and replaced whenever it fails.

#ifndef TENURE_ADAPTERS_REDIS_LINK_H_
#define TENURE_ADAPTERS_REDIS_LINK_H_

#include <atomic>
#include <condition_variable>
#include <functional>
#include <future>
#include <memory>
#include <optional>
#include <stop_token>
#include <string_view>
#include <thread>

#include "redis/cluster.h"
#include "redis/connection.h"
#include "tenure/detail/base/mutex.h"

namespace tenure::detail::redis {

// Commands and invalidations share the connection, so whichever server it has reached, the one that
// answers a read is the one that reports its changes. The link's thread receives both, and sends
// heartbeats. Thread-safe.
class Link {
 public:
  // These run on the link's thread.
  struct Listener {
    // The key, with its prefix, has changed. Given nothing, any may have.
    std::function<void(std::optional<std::string_view> key)> invalidate;

    // The server has `slots` to itself. Until `lease_end`, the changes that it has reported include
    // every one that is `max_staleness` old.
    std::function<void(const Link&, const SlotSet& slots, Moment lease_end)> confirm;

    // The connection has closed, and there is no other yet.
    std::function<void(const Link&)> lose;
  };

  // Commands that have been sent.
  class Exchange {
   public:
    explicit Exchange(Failure failure) : failure_(std::move(failure)) {}
    Exchange(std::shared_ptr<Connection> connection, Pipeline pipeline, bool checks_role);

    // Waits for the replies. If they show that the server has been demoted, closes the connection.
    Answer finish();

   private:
    std::optional<Failure> failure_;
    std::shared_ptr<Connection> connection_;
    std::future<Answer> answer_;
    bool checks_role_ = false;
  };

  // Connects in the background. `settings` must outlive it.
  Link(const Settings& settings, Endpoint endpoint, bool in_cluster, Listener listener);

  // With no connection, it waits up to the time-out for the first attempt to make one, and fails
  // at once after that.
  Exchange send(Pipeline pipeline);

  // Waits for that attempt, however long it takes. Returns why it failed, if it did.
  std::optional<Failure> await_attempt();

  // Whether the last attempt to connect failed.
  bool is_down() const;

  const Endpoint& endpoint() const { return endpoint_; }

 private:
  void run(const std::stop_token& stop);
  void prepare(Connection& connection, const Reply& hello);
  void on_push(const Reply& push) const;
  void beat(Connection& connection, Moment reported_until);
  void publish(std::shared_ptr<Connection> connection, std::optional<Failure> failure);
  bool has_outcome() const ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);

  const Settings& settings_;
  const Endpoint endpoint_;
  const bool in_cluster_;
  const Listener listener_;

  Command probe_;  // Shows that the server runs commands. Only the thread uses it.

  // Until then, the last heartbeat vouches that the server is a primary.
  std::atomic<Moment> lease_end_{Moment::min()};

  mutable Mutex mutex_;
  std::condition_variable_any changed_;
  std::shared_ptr<Connection> connection_ ABSL_GUARDED_BY(mutex_);
  std::optional<Failure> failure_ ABSL_GUARDED_BY(mutex_);  // Of the last attempt to connect.

  std::jthread thread_;  // Last, as it uses the rest.
};

}  // namespace tenure::detail::redis

#endif  // TENURE_ADAPTERS_REDIS_LINK_H_
