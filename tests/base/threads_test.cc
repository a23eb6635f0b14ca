// Locks, and objects for each thread.

#include <set>
#include <thread>

#include "base/spin_mutex.h"
#include "support/caches.h"
#include "support/latch.h"
#include "tenure/detail/base/per_thread.h"

namespace tenure::test {
namespace {

TEST_CASE("a spin mutex excludes, and trying it gives up") {
  detail::SpinMutex mutex;
  int count = 0;
  run_threads(4, [&](int) {
    for (int i = 0; i < 20'000; ++i) {
      const detail::MutexLock lock(mutex);
      ++count;
    }
  });
  CHECK(count == 80'000);

  const detail::MutexLock lock(mutex);
  run_threads(1, [&](int) ABSL_NO_THREAD_SAFETY_ANALYSIS { CHECK_FALSE(mutex.try_lock()); });
}

// If a woken thread forgot the others, this would hang.
TEST_CASE("a spin mutex wakes all who sleep on it") {
  constexpr int kWaiters = 4;
  constexpr int kRounds = 100;
  detail::SpinMutex mutex;
  int count = 0;
  for (int round = 0; round < kRounds; ++round) {
    Latch held(1);
    Latch arrived(kWaiters);
    run_threads(kWaiters + 1, [&](int thread) {
      if (thread == 0) {
        const detail::MutexLock lock(mutex);
        held.count_down();
        arrived.wait();
        while (!mutex.has_sleepers()) std::this_thread::yield();
        return;
      }
      held.wait();
      arrived.count_down();
      const detail::MutexLock lock(mutex);
      ++count;
    });
  }
  CHECK(count == kWaiters * kRounds);
}

TEST_CASE("a new thread inherits an object whose thread has exited") {
  detail::PerThread<int> counts;
  counts.local() = 100;
  for (int wave = 0; wave < 10; ++wave) run_threads(1, [&](int) { ++counts.local(); });
  std::multiset<int> all;
  std::multiset<int> orphans;
  counts.for_each([&](int count) { all.insert(count); });
  counts.for_each_orphan([&](int count) { orphans.insert(count); });
  CHECK(all == std::multiset{10, 100});
  CHECK(orphans == std::multiset{10});
}

}  // namespace
}  // namespace tenure::test
