#include "redis/link.h"

#include <algorithm>
#include <random>
#include <utility>

namespace tenure::detail {
namespace {

using std::chrono::milliseconds;

// The pause between attempts to connect doubles from the first of these to the second, until a
// session has passed a check.
constexpr milliseconds kShortestPause{20};
constexpr milliseconds kLongestPause{2000};

}  // namespace

Link::Link(RedisOptions options, Clock clock, Invalidate invalidate)
    : options_(std::move(options)), clock_(std::move(clock)), invalidate_(std::move(invalidate)) {
  const Moment start = clock_();
  session_ = std::make_shared<Session>(options_, clock_);
  confirm(*session_, start);
  thread_ = std::thread(&Link::run, this, session_);
}

Link::~Link() {
  {
    const std::lock_guard lock(mutex_);
    stopping_ = true;
    if (session_) session_->interrupt();
  }
  changed_.notify_all();
  thread_.join();
}

std::vector<Reply> Link::call(std::initializer_list<Command> commands) {
  std::unique_lock lock(mutex_);
  if (!changed_.wait_for(lock, options_.timeout, [&] { return session_ || !failure_.empty(); })) {
    throw RedisError("the connection to Redis was lost, and a new one has not opened in time");
  }
  if (!session_) throw RedisError(failure_);
  const std::shared_ptr<Session> session = session_;
  lock.unlock();
  try {
    return session->call(commands);
  } catch (const Refusal&) {
    throw;
  } catch (...) {
    withdraw(*session);
    throw;
  }
}

void Link::run(std::shared_ptr<Session> session) {
  for (milliseconds pause = kShortestPause; session; session = reconnect(pause)) {
    try {
      session->listen(invalidate_, [&](Moment moment) {
        confirm(*session, moment);
        pause = kShortestPause;
      });
    } catch (const std::exception&) {  // If the cause lasts, reconnecting will report it.
      withdraw(*session);
    }
    session = nullptr;
    invalidate_(std::nullopt);
  }
}

// Null once the link is stopping. Pauses are cut at random by up to half, so that many processes do
// not all come back at once.
std::shared_ptr<Session> Link::reconnect(milliseconds& pause) {
  std::minstd_rand random(std::chrono::steady_clock::now().time_since_epoch().count());
  std::unique_lock lock(mutex_);
  while (true) {
    const milliseconds wait = pause - pause * (random() % 50) / 100;
    pause = std::min(2 * pause, kLongestPause);
    if (changed_.wait_for(lock, wait, [&] { return stopping_; })) return nullptr;
    lock.unlock();
    try {
      const auto session = std::make_shared<Session>(options_, clock_);
      lock.lock();
      failure_.clear();
      changed_.notify_all();
      return session_ = stopping_ ? nullptr : session;
    } catch (const std::exception& error) {
      lock.lock();
      failure_ = error.what();
      changed_.notify_all();
    }
  }
}

void Link::confirm(const Session& session, Moment reported_until) {
  const std::lock_guard lock(mutex_);
  if (session_.get() == &session) current_until_ = reported_until + options_.max_staleness;
}

void Link::withdraw(Session& session) {
  const std::lock_guard lock(mutex_);
  session.interrupt();
  if (session_.get() != &session) return;
  session_ = nullptr;
  current_until_ = Moment::min();
}

}  // namespace tenure::detail
