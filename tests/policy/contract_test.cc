// What holds for every built-in policy.

#include <doctest/doctest.h>

#include <algorithm>
#include <string>

#include "base/random.h"
#include "policy/driver.h"

namespace tenure::test {
namespace {

// Requests, overwrites, erases and resizes at random, with sizes and costs from 0 up. Returns the
// victims in order.
Keys churn(const PolicySpec& spec, std::uint64_t seed) {
  constexpr std::size_t kMaxSize = 5;
  Driver cache(spec, 30, seed);
  detail::Random random(2);
  Keys victims;
  for (int step = 0; step < 5'000; ++step) {
    const Key key = random.below(40);
    const Weight weight{random.index(kMaxSize + 1), static_cast<double>(random.below(20))};
    const std::uint64_t action = random.below(20);
    Keys evicted;
    if (action == 0) {
      evicted = cache.resize(kMaxSize + random.below(60));
    } else if (action < 4 && cache.holds(key)) {
      cache.erase(key);
    } else if (action < 8 && cache.holds(key)) {
      evicted = cache.overwrite(key, weight);
    } else {
      evicted = cache.request(key, weight);
    }
    victims.insert(victims.end(), evicted.begin(), evicted.end());
    REQUIRE(std::ranges::is_permutation(cache.ranking(), cache.residents()));
  }
  return victims;
}

TEST_CASE("A policy tracks exactly the resident entries, and its seed fixes its victims") {
  for (const std::string& name : policy_names()) {
    CAPTURE(name);
    CHECK(churn(name, 7) == churn(name, 7));
  }
}

TEST_CASE("The random policies depend on their seed") {
  CHECK(churn("marker", 7) != churn("marker", 8));
  CHECK(churn("reciprocal", 7) != churn("reciprocal", 8));
}

}  // namespace
}  // namespace tenure::test
