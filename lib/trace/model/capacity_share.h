// A capacity that is given as a share of the room that a trace's keys take.

#ifndef TENURE_LIB_TRACE_MODEL_CAPACITY_SHARE_H_
#define TENURE_LIB_TRACE_MODEL_CAPACITY_SHARE_H_

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <stdexcept>
#include <string>

namespace tenure::detail {

inline void check_capacity_share(double share) {
  if (std::isfinite(share) && share >= 0) return;
  throw std::invalid_argument("capacity share " + std::to_string(share) +
                              " must be finite and not negative");
}

// At least 1, unless the share is 0.
inline std::size_t capacity_for_share(double share, double footprint) {
  const double least = share > 0 ? 1 : 0;
  return static_cast<std::size_t>(std::clamp(std::round(share * footprint), least, 0x1p63));
}

}  // namespace tenure::detail

#endif  // TENURE_LIB_TRACE_MODEL_CAPACITY_SHARE_H_
