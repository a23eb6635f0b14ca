#include "policy/parts/frequency_sketch.h"

#include <doctest/doctest.h>

#include <algorithm>

namespace tenure::detail {
namespace {

constexpr std::uint64_t kKeys = 1'024;

unsigned count_of(std::uint64_t key) { return key % 8; }

FrequencySketch filled() {
  FrequencySketch sketch;
  sketch.fit(kKeys);
  for (std::uint64_t key = 0; key < kKeys; ++key) {
    for (unsigned i = 0; i < count_of(key); ++i) sketch.add(key);
  }
  return sketch;
}

TEST_CASE("A sketch counts up to 15, and no further") {
  FrequencySketch sketch;
  for (unsigned count = 0; count < 40; ++count) {
    CHECK(sketch.estimate(7) == std::min(count, 15U));
    sketch.add(7);
  }
  CHECK(sketch.estimate(8) == 0);
}

TEST_CASE("A sketch's estimates are never too low, and seldom too high") {
  const FrequencySketch sketch = filled();
  std::uint64_t too_high = 0;
  for (std::uint64_t key = 0; key < kKeys; ++key) {
    CHECK(sketch.estimate(key) >= count_of(key));
    too_high += sketch.estimate(key) > count_of(key);
  }
  CHECK(too_high < kKeys / 100);
}

TEST_CASE("A sketch halves its counts once a period") {
  FrequencySketch sketch;
  sketch.fit(100);
  for (int i = 0; i < 9; ++i) sketch.add(1);
  for (std::size_t i = 10; i < 100 * FrequencySketch::kPeriod; ++i) sketch.add(2);
  REQUIRE(sketch.estimate(1) == 9);
  sketch.add(2);
  CHECK(sketch.estimate(1) == 4);
  CHECK(sketch.estimate(2) == 7);
}

TEST_CASE("A sketch follows the number of entries up and down, and lowers no estimate") {
  FrequencySketch sketch = filled();
  for (const std::size_t entries : {5'000, 100'000, 30'000, 2'000, 100}) {
    sketch.fit(entries);
    CHECK(sketch.bytes() >= 8 * entries);
    CHECK(sketch.bytes() <= 32 * entries);
    for (std::uint64_t key = 0; key < kKeys; ++key) CHECK(sketch.estimate(key) >= count_of(key));
  }
}

TEST_CASE("With a limit on its steps, a sketch changes its size and halves over several calls") {
  FrequencySketch sketch = filled();
  sketch.limit_steps(100);
  for (const std::size_t entries : {4'096, 512}) {
    int calls = 0;
    for (; sketch.bytes() != 8 * entries; ++calls) sketch.fit(entries);
    CHECK(calls == 41);
    for (std::uint64_t key = 0; key < kKeys; ++key) CHECK(sketch.estimate(key) >= count_of(key));
  }

  const auto sum = [&] {
    unsigned total = 0;
    for (std::uint64_t key = 0; key < kKeys; ++key) total += sketch.estimate(key);
    return total;
  };
  for (int i = 0; i < 15; ++i) sketch.add(0);
  unsigned last = sum();
  while (sum() == last) sketch.add(0);
  for (int call = 1; call < 5; ++call) {
    last = sum();
    sketch.add(0);
    CHECK(sum() < last);
  }
}

}  // namespace
}  // namespace tenure::detail
