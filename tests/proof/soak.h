// Keeps a cache under every kind of load at once, a round at a time.

#ifndef TENURE_TESTS_PROOF_SOAK_H_
#define TENURE_TESTS_PROOF_SOAK_H_

#include <atomic>
#include <chrono>
#include <cstdint>
#include <functional>
#include <string>
#include <thread>
#include <vector>

#include "base/random.h"
#include "proof/hooked_key.h"
#include "support/latch.h"
#include "support/temp_dir.h"
#include "tenure/cache.h"

namespace tenure::test {

// From construction to destruction, one thread holds a pin and another is stalled inside a lookup.
// A broken promise is reported on standard error, and aborts the program.
class Soak {
 public:
  static constexpr int kThreads = 32;

  // With `hoard`, it pins what it overwrites, for good, and so leaks on purpose.
  Soak(const std::string& policy, bool hoard);
  ~Soak();

  // Has kThreads new threads each make a fixed number of calls, and checks the idle cache.
  void run_round();

  Stats stats() const { return cache_.stats(); }

 private:
  // The last write to a key that only one thread at a time uses.
  struct OwnKey {
    std::uint64_t version = 0;  // 0 if it was erased.
    std::chrono::nanoseconds expired_by{0};
  };

  struct Worker {
    detail::Random random;
    std::vector<OwnKey> own_keys;
    std::vector<Pin<std::string>> hoard;
  };

  // Each call takes a microsecond of the cache's time.
  std::chrono::nanoseconds now() const {
    return std::chrono::microseconds(calls_.load(std::memory_order_relaxed));
  }

  void warm_up();
  void work(int index);
  void use_shared_key(Worker& worker);
  void use_own_key(int index);
  void conduct(detail::Random& random, int call);
  void hold_pin();
  void stall_in_lookup();

  const bool hoards_;
  const TempDir directory_;
  std::atomic<std::int64_t> calls_ = 0;  // Relaxed, so that it orders no threads and hides no race.
  std::vector<Worker> workers_;
  std::atomic<std::uint64_t> removals_ = 0;
  Cache<HookedKey, std::string> cache_;

  Latch holding_{2};
  Latch over_{1};
  std::jthread pin_holder_;
  std::jthread staller_;
};

}  // namespace tenure::test

#endif  // TENURE_TESTS_PROOF_SOAK_H_
