#include "policy/default/usual_cost.h"

#include <doctest/doctest.h>

namespace tenure::detail {
namespace {

constexpr std::size_t kEntries = 1'000;

TEST_CASE("A miss weighs what it costs, relative to recent ones") {
  UsualCost usual;
  CHECK(usual.weigh(5, kEntries) == 1);
  CHECK(usual.weigh(5, kEntries, 3) == 3);
  CHECK(usual.weigh(50, kEntries) > 8);
  CHECK(usual.weigh(0, kEntries) == 0);
}

TEST_CASE("A sample of the misses brings the usual cost down about as soon as all of them do") {
  UsualCost usual;
  usual.weigh(1e6, kEntries);
  for (int report = 0; report < 50; ++report) usual.weigh(1, kEntries, 32);
  CHECK(usual.weigh(1, kEntries) > 0.9);
}

}  // namespace
}  // namespace tenure::detail
