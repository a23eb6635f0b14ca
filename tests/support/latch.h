// std::latch, where that works.

#ifndef TENURE_TESTS_SUPPORT_LATCH_H_
#define TENURE_TESTS_SUPPORT_LATCH_H_

#include <condition_variable>
#include <cstddef>
#include <latch>
#include <mutex>

namespace tenure::test {

#ifdef __MINGW32__
// With no futex, libstdc++ 12 looks at a latch before it takes its lock, and can miss the opening.
class Latch {
 public:
  explicit Latch(std::ptrdiff_t count) : count_(count) {}

  void count_down() {
    const std::lock_guard lock(mutex_);
    if (--count_ == 0) opened_.notify_all();
  }
  void wait() {
    std::unique_lock lock(mutex_);
    opened_.wait(lock, [this] { return count_ == 0; });
  }
  void arrive_and_wait() {
    count_down();
    wait();
  }

 private:
  std::mutex mutex_;
  std::condition_variable opened_;
  std::ptrdiff_t count_;
};
#else
using Latch = std::latch;
#endif

}  // namespace tenure::test

#endif  // TENURE_TESTS_SUPPORT_LATCH_H_
