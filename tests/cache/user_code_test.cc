// The cache is safe whatever the user's code answers.

#include <cmath>

#include "support/caches.h"

namespace tenure::test {
namespace {

using Ints = Cache<int, int>;

TEST_CASE("a key that does not equal itself always misses, and leaves no load behind") {
  Cache<double, int> cache({.capacity = 4});
  const double nan = std::nan("");
  for (int i = 0; i < 10; ++i) {
    CHECK(cache.get_or_load(nan, [&](double) { return i; }) == i);
    CHECK_THROWS(cache.get_or_load(nan, [](double) -> int { throw std::range_error("down"); }));
    CHECK(cache.put(nan, i));
    CHECK(*cache.update(nan, [&](const int*) { return i; }) == i);
    CHECK_FALSE(cache.erase(nan));
    CHECK(cache.erase_if([](double, int) { return true; }) == 0);
  }
  CHECK(cache.size() == 4);
  check_invariants(cache);
}

TEST_CASE("a loader that changes what its key refers to leaves no load behind") {
  Cache<std::string_view, int> cache({.capacity = 100, .shards = 16});
  for (char letter = 'b'; letter < 'k'; ++letter) {
    std::string text = "a";
    CHECK(cache.get_or_load(text, [&](std::string_view) { return text[0] = letter, 1; }) == 1);
    cache.erase(text);
    CHECK(cache.get_or_load("a", [](std::string_view) { return 2; }) == 2);
    cache.erase("a");
  }
}

TEST_CASE("a function that keeps writing to the key that it updates gets an error") {
  const std::vector<std::function<void(Ints&)>> writes = {
      [](Ints& cache) { cache.put(1, 0); },
      [](Ints& cache) { cache.update(1, [](const int*) { return 0; }); },
      [](Ints& cache) { cache.update(2, [&](const int*) { return cache.put(1, 0); }); },
  };
  for (const auto& write : writes) {
    Ints cache({.capacity = 10});
    const auto update = [&] { cache.update(1, [&](const int*) { return write(cache), 1; }); };
    CHECK_THROWS_AS(update(), std::logic_error);
    CHECK_THROWS_AS(cache.erase_if(1, [&](int) { return write(cache), true; }), std::logic_error);
    CHECK_THROWS_AS(cache.update(3, [&](const int*) { return update(), 3; }), std::logic_error);
    CHECK(*cache.update(1, [&](const int*) { return cache.put(2, 2), 7; }) == 7);
  }
}

}  // namespace
}  // namespace tenure::test
