// What a miss has lately cost.

#ifndef TENURE_LIB_POLICY_DEFAULT_USUAL_COST_H_
#define TENURE_LIB_POLICY_DEFAULT_USUAL_COST_H_

#include <algorithm>
#include <cstddef>

#include "tenure/detail/base/arithmetic.h"

namespace tenure::detail {

// A moving average, over more misses in a larger cache.
class UsualCost {
 public:
  // Adds `count` misses of this cost, in a cache of `entries`. Returns how many misses of the usual
  // cost they stand for.
  double weigh(double cost, std::size_t entries, double count = 1) {
    return cost == mean_ ? count : weigh_unusual(cost, entries, count);
  }

 private:
  [[gnu::noinline]] double weigh_unusual(double cost, std::size_t entries, double count) {
    const double memory = std::clamp(real(entries) / 4, 8.0, 64.0);
    mean_ = mean_ == 0 ? cost : mean_ + (cost - mean_) * (count / (memory + count - 1));
    return count * (cost / mean_);
  }

  double mean_ = 0;
};

}  // namespace tenure::detail

#endif  // TENURE_LIB_POLICY_DEFAULT_USUAL_COST_H_
