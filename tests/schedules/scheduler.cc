#include "schedules/scheduler.h"

#include <condition_variable>
#include <deque>
#include <mutex>
#include <numeric>
#include <thread>
#include <utility>

#include "base/random.h"
#include "support/latch.h"
#include "tenure/detail/base/schedule_point.h"

namespace tenure::test {
namespace {

class Scheduler {
 public:
  Scheduler(std::uint64_t seed, std::size_t threads) : random_(seed), unfinished_(threads) {
    std::iota(unfinished_.begin(), unfinished_.end(), 0);
    for (std::size_t i = 0; i < threads; ++i) turns_.emplace_back();
  }

  void await_turn(std::size_t thread) {
    Turn& turn = turns_[thread];
    std::unique_lock lock(turn.mutex);
    turn.given.wait(lock, [&] { return std::exchange(turn.is_given, false); });
  }

  // Many races need one thread to stop for a moment, and many need it to stop while another does
  // whole operations. So runs are from 1 to 256 points long, evenly over the orders of magnitude.
  void pass_turn() {
    if (unfinished_.empty()) return;
    points_left_ = 1 + random_.below(std::uint64_t{1} << random_.below(9));
    Turn& turn = turns_[unfinished_[random_.below(unfinished_.size())]];
    const std::lock_guard lock(turn.mutex);
    turn.is_given = true;
    turn.given.notify_one();
  }

  void reach_point(std::size_t thread) {
    if (--points_left_ > 0) return;
    pass_turn();
    await_turn(thread);
  }

  void finish(std::size_t thread) {
    std::erase(unfinished_, thread);
    pass_turn();
  }

 private:
  struct Turn {
    std::mutex mutex;
    std::condition_variable given;
    bool is_given = false;
  };

  detail::Random random_;
  std::vector<std::size_t> unfinished_;
  std::deque<Turn> turns_;
  std::uint64_t points_left_ = 0;
};

thread_local Scheduler* own_scheduler = nullptr;
thread_local std::size_t own_number = 0;

}  // namespace

void run_scheduled(std::uint64_t seed, const std::vector<std::function<void()>>& bodies) {
  Scheduler scheduler(seed, bodies.size());
  Latch all_done(static_cast<std::ptrdiff_t>(bodies.size()));
  std::vector<std::jthread> threads;
  threads.reserve(bodies.size());
  for (std::size_t number = 0; number < bodies.size(); ++number) {
    threads.emplace_back([&, number] {
      scheduler.await_turn(number);
      own_scheduler = &scheduler;
      own_number = number;
      bodies[number]();
      own_scheduler = nullptr;
      scheduler.finish(number);
      all_done.arrive_and_wait();  // The moment of a thread's exit would not be repeatable.
    });
  }
  scheduler.pass_turn();
}

}  // namespace tenure::test

void tenure::detail::schedule_point() {
  if (test::own_scheduler != nullptr) test::own_scheduler->reach_point(test::own_number);
}
