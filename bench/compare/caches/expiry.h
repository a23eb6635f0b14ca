// Lifetimes for the peers, which have none of their own. They are as cheap as can be: a peer reads
// the kernel's coarse clock, and never looks for expired entries.

#ifndef TENURE_BENCH_COMPARE_CACHES_EXPIRY_H_
#define TENURE_BENCH_COMPARE_CACHES_EXPIRY_H_

#include <chrono>
#include <ctime>

#include "workload.h"

namespace tenure::bench {

// Every request checks it, but no entry lives to see it end.
inline constexpr std::chrono::minutes kLifetime{10};

class Expiry {
 public:
  using Time = std::chrono::nanoseconds;

  explicit Expiry(const Workload& workload)
      : renews_(workload.feature == Feature::kMaxIdle),
        applies_(renews_ || workload.feature == Feature::kTtl) {}

  // Always zero if the workload has no lifetimes.
  Time now() const {
    if (!applies_) return Time::zero();
    timespec time;
    clock_gettime(CLOCK_MONOTONIC_COARSE, &time);
    return std::chrono::seconds(time.tv_sec) + Time(time.tv_nsec);
  }

  // Whether a hit starts the lifetime again.
  bool renews() const { return renews_; }

 private:
  bool renews_;
  bool applies_;
};

}  // namespace tenure::bench

#endif  // TENURE_BENCH_COMPARE_CACHES_EXPIRY_H_
