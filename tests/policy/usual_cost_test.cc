#include "policy/default/usual_cost.h"

#include <doctest/doctest.h>

namespace tenure::detail {
namespace {

constexpr std::size_t kLargeCache = 1'000;

TEST_CASE("A miss weighs what it costs, relative to recent ones") {
  UsualCost usual;
  CHECK(usual.weigh(5, kLargeCache) == 1);
  CHECK(usual.weigh(5, kLargeCache, 3) == 3);
  CHECK(usual.weigh(50, kLargeCache) > 8);
  CHECK(usual.weigh(0, kLargeCache) == 0);
}

TEST_CASE("A sample of the misses brings the usual cost down about as soon as all of them do") {
  UsualCost usual;
  usual.weigh(1e6, kLargeCache);
  for (int report = 0; report < 50; ++report) usual.weigh(1, kLargeCache, 32);
  CHECK(usual.weigh(1, kLargeCache) > 0.9);
}

}  // namespace
}  // namespace tenure::detail
