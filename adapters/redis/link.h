// A session with Redis that is replaced whenever it fails.

#ifndef TENURE_ADAPTERS_REDIS_LINK_H_
#define TENURE_ADAPTERS_REDIS_LINK_H_

#include <atomic>
#include <condition_variable>
#include <memory>
#include <mutex>
#include <string>
#include <thread>
#include <vector>

#include "redis/session.h"

namespace tenure::detail {

// Thread-safe. A failed session is withdrawn first, and everything invalidated after, so whatever
// was read through it, or is being read, is invalidated.
class Link {
 public:
  // Connects, or throws. `invalidate` runs on the link's own thread.
  Link(RedisOptions options, Clock clock, Invalidate invalidate);
  Link(const Link&) = delete;
  Link& operator=(const Link&) = delete;
  ~Link();

  // Whether every change from more than `max_staleness` ago has been passed to `invalidate`.
  bool is_current() const { return clock_() < current_until_.load(); }

  // As a session's. It waits for the first attempt to reconnect, and fails at once after that.
  std::vector<Reply> call(std::initializer_list<Command> commands);

  Moment now() const { return clock_(); }

 private:
  void run(std::shared_ptr<Session> session);
  std::shared_ptr<Session> reconnect(std::chrono::milliseconds& pause);
  void confirm(const Session& session, Moment reported_until);
  void withdraw(Session& session);

  const RedisOptions options_;
  const Clock clock_;
  const Invalidate invalidate_;

  std::mutex mutex_;  // Guards what follows, and changes of `current_until_`.
  std::condition_variable changed_;
  std::shared_ptr<Session> session_;  // Null while there is none.
  std::string failure_;               // Of the last attempt to reconnect, if that failed.
  bool stopping_ = false;
  std::atomic<Moment> current_until_{Moment::min()};

  std::thread thread_;
};

}  // namespace tenure::detail

#endif  // TENURE_ADAPTERS_REDIS_LINK_H_
