#include "policy/parts/paged_array.h"

#include <doctest/doctest.h>

namespace tenure::detail {
namespace {

TEST_CASE(
    "a paged array keeps its items as it grows and shrinks, and moves none once it is large") {
  PagedArray<std::size_t> array;
  const std::size_t* first = nullptr;
  for (const std::size_t target : {3'000, 20'000, 2'100, 9'000}) {
    while (array.size() < target) array.push_back(array.size());
    while (array.size() > target) array.pop_back();
    if (first == nullptr) first = &array[0];
    CHECK(&array[0] == first);
    for (std::size_t i = 0; i < target; ++i) REQUIRE(array[i] == i);
  }
}

}  // namespace
}  // namespace tenure::detail
