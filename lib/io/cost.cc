#include "io/cost.h"

#include <cmath>
#include <sstream>

namespace tenure::detail {

std::string describe_bad_cost(double cost) {
  std::ostringstream text;
  text << "cost is " << (std::isnan(cost) ? std::abs(cost) : cost)
       << "; it must be finite and not negative";
  return text.str();
}

}  // namespace tenure::detail
