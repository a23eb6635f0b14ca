#include "io/cost.h"

#include "absl/strings/str_cat.h"

namespace tenure::detail {

std::string describe_bad_cost(double cost) {
  return absl::StrCat("cost is ", cost, "; it must be finite and not negative");
}

}  // namespace tenure::detail
