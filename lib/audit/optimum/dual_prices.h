// Lower bounds from prices on room, which is Lagrangian duality.
//
// Charge for each unit of room at each step, and drop the limit. Each gap then either pays for its
// room or loses its value, whichever is less. A real cache pays no more than the price of all its
// room, so it loses at least the difference. That holds for any prices; good ones make it tight.
// One price for all steps gives the bound PFOO-L, and the best prices give FOO-L.

#ifndef TENURE_LIB_AUDIT_OPTIMUM_DUAL_PRICES_H_
#define TENURE_LIB_AUDIT_OPTIMUM_DUAL_PRICES_H_

#include <cstddef>
#include <vector>

#include "audit/optimum/packing.h"

namespace tenure::detail {

class DualPrices {
 public:
  // Each rate is the price of a unit of room for a step, and holds for 2^shift steps.
  DualPrices(const std::vector<double>& rates, unsigned shift);

  // The price of a unit of room for all steps before `step`.
  double until(std::size_t step) const {
    const Block& block = blocks_[step >> shift_];
    return block.before + block.rate * static_cast<double>(step & ((1U << shift_) - 1));
  }

  double of(const Gap& gap) const {
    return static_cast<double>(gap.size) * (until(gap.end) - until(gap.first));
  }

 private:
  struct Block {
    double before;
    double rate;
  };

  std::vector<Block> blocks_;
  unsigned shift_;
};

// Prices are tuned on a sample of about this many gaps at most. Sampling can make a bound looser,
// but never wrong.
inline constexpr std::size_t kMostPricedGaps = 1 << 18;

// Finds prices that give a nearly tight bound, in linear time.
DualPrices estimate_prices(const Packing& packing);

// A lower bound on the value that any cache loses to misses. It is valid for any `prices`.
double lower_bound(const Packing& packing, const DualPrices& prices);

}  // namespace tenure::detail

#endif  // TENURE_LIB_AUDIT_OPTIMUM_DUAL_PRICES_H_
