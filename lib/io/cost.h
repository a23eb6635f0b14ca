// The one rule for costs, whether they come from a caller or from a file.

#ifndef TENURE_LIB_IO_COST_H_
#define TENURE_LIB_IO_COST_H_

#include <cmath>
#include <stdexcept>
#include <string>

#include "io/bytes.h"
#include "tenure/detail/base/compiler.h"

namespace tenure::detail {

inline bool is_cost(double cost) { return std::isfinite(cost) && cost >= 0; }

// What is wrong with a cost that breaks the rule.
TENURE_API std::string describe_bad_cost(double cost);

inline void check_given_cost(double cost) {
  if (!is_cost(cost)) throw std::invalid_argument(describe_bad_cost(cost));
}

inline void check_stored_cost(double cost) {
  if (!is_cost(cost)) throw FormatError("damaged: " + describe_bad_cost(cost));
}

}  // namespace tenure::detail

#endif  // TENURE_LIB_IO_COST_H_
