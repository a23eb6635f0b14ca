// The best packing if gaps may be kept in part, as a min-cost flow. A gap's size flows from its
// first step to its end: along the chain of steps for free, as far as there is room, or else by an
// arc of its own, which loses its value. Where sizes are equal, no gap is split.

#ifndef TENURE_LIB_AUDIT_OPTIMUM_FLOW_H_
#define TENURE_LIB_AUDIT_OPTIMUM_FLOW_H_

#include <cstddef>
#include <optional>

#include "audit/optimum/dual_prices.h"
#include "audit/optimum/packing.h"

namespace tenure::detail {

// Past either limit, a flow takes too long. With unequal sizes it is slower and only tightens a
// bound, so it gets fewer gaps.
inline constexpr std::size_t kMostFlowSteps = 2'000'000;
inline std::size_t most_flow_gaps(bool equal_sizes) { return equal_sizes ? 150'000 : 75'000; }

struct Flow {
  Hits hits;  // Meaningful only where sizes are equal.
  DualPrices prices;
};

// Improves on `start`, a packing that fits. Starting from a good one is about ten times as fast as
// from none, but the time is still nearly quadratic.
//
// Values are rounded to 2^-60 of their sum, so compare the outcome with the prices' bound before
// calling it the best. Empty if sizes or values would overflow.
std::optional<Flow> solve_flow(const Packing& packing, const Hits& start);

}  // namespace tenure::detail

#endif  // TENURE_LIB_AUDIT_OPTIMUM_FLOW_H_
