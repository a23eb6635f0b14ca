// The lock for short critical sections.

#ifndef TENURE_LIB_BASE_SPIN_MUTEX_H_
#define TENURE_LIB_BASE_SPIN_MUTEX_H_

#include <atomic>
#include <cstdint>

#include "absl/base/thread_annotations.h"
#include "base/system.h"
#include "tenure/detail/base/schedule_point.h"

namespace tenure::detail {

// Spins for about as long as sleeping costs, then sleeps: the ski-rental rule, which is at worst
// twice as slow as knowing the wait in advance. Not fair and not reentrant.
class ABSL_LOCKABLE SpinMutex {
 public:
  // True if it had to wait.
  bool lock() ABSL_EXCLUSIVE_LOCK_FUNCTION() {
    schedule_point();
    if (take(kHeld)) [[likely]]
      return false;
    wait();
    return true;
  }

  // Tries for a few microseconds. Never sleeps, so it is safe while holding another lock.
  bool try_lock() ABSL_EXCLUSIVE_TRYLOCK_FUNCTION(true) { return take(kHeld) || spin(kHeld); }

  // Sequentially consistent, like a lookup's load of the table, so that no lookup overtakes a write
  // that its thread has finished.
  void unlock() ABSL_UNLOCK_FUNCTION() {
    if (state_.exchange(kFree) == kContended) wake_one(state_);
    schedule_point();
  }

  // Takes longer than a spinning thread does between two looks at a lock. A thread that takes one
  // lock again and again calls this in between, to let others in.
  static void outwait_spinners() {
    for (int i = 0; i < kLongestPause * 5 / 4; ++i) relax();
  }

  bool is_held() const { return state_.load(std::memory_order_relaxed) != kFree; }
  bool has_sleepers() const { return state_.load(std::memory_order_relaxed) == kContended; }

 private:
  enum : std::uint32_t { kFree, kHeld, kContended };

  // About 250 pauses in all, of some 20 to 40 ns each.
  static constexpr int kLongestPause = 32;
  static constexpr int kAttemptsPerPause = 4;

  bool take(std::uint32_t state) {
    std::uint32_t expected = kFree;
    return state_.compare_exchange_strong(expected, state, std::memory_order_acquire);
  }

  [[gnu::noinline]] bool spin(std::uint32_t state) {
    for (int pauses = 1; pauses <= kLongestPause && !kScheduled; pauses *= 2) {
      for (int attempt = 0; attempt < kAttemptsPerPause; ++attempt) {
        if (!is_held() && take(state)) return true;
        for (int i = 0; i < pauses; ++i) relax();
      }
    }
    return false;
  }

  [[gnu::noinline]] void wait() {
    if (spin(kHeld)) return;
    while (state_.exchange(kContended, std::memory_order_acquire) != kFree) {
      sleep_while(state_, kContended);
      if (spin(kContended)) return;  // Others may still be asleep.
    }
  }

  std::atomic<std::uint32_t> state_{kFree};
};

}  // namespace tenure::detail

#endif  // TENURE_LIB_BASE_SPIN_MUTEX_H_
