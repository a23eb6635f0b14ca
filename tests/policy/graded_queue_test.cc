#include "policy/default/graded_queue.h"

#include <doctest/doctest.h>

#include <limits>

#include "base/random.h"
#include "policy/parts/detached_entry.h"

// g++ 16 sees the whole of these entries, and warns of a read that only one with a timer would
// make.
#pragma GCC diagnostic ignored "-Warray-bounds"

namespace tenure::detail {
namespace {

double worth(std::size_t size, double cost) {
  return Grade(DetachedEntry(0, {size, cost})).worth();
}

TEST_CASE("A grade is cost per unit of size, rounded down to a power of two") {
  CHECK(worth(1, 1) == 1);
  CHECK(worth(3, 3) == 1);
  Random random(1);
  for (int i = 0; i < 1'000; ++i) {
    const std::size_t size = 1 + random.below(1'000'000);
    const double cost = std::exp2(40 * random.fraction() - 15);
    CHECK(worth(size, cost) == std::exp2(std::floor(std::log2(cost / static_cast<double>(size)))));
  }
}

TEST_CASE("Extreme sizes and costs take the lowest or the highest grade, and size 0 counts as 1") {
  CHECK(worth(1, 0) == 0x1p-36);
  CHECK(worth(1, -0.0) == 0x1p-36);
  CHECK(worth(std::numeric_limits<std::size_t>::max(), 1) ==
        (sizeof(std::size_t) == 8 ? 0x1p-36 : 0x1p-32));
  CHECK(worth(0, 1) == worth(1, 1));
  CHECK(worth(1, 1e308) == 0x1p27);
}

TEST_CASE("Worth stretches a stay by the power given, and only up to a limit") {
  const Grade usual(Grade::kOfOne);
  const Grade high(Grade::kOfOne + 4);
  CHECK(high.staleness(10, 1) == usual.staleness(10, 1) / 16);
  CHECK(high.staleness(10, 0.5) == usual.staleness(10, 0.5) / 4);
  CHECK(high.staleness(10, 0) == usual.staleness(10, 0));
  CHECK(Grade(Grade::kCount - 1).staleness(Grade::kLongestStay + 1, 1) >
        Grade(0).staleness(Grade::kLongestStay, 1));
}

TEST_CASE("An entry worth four times as much must be four times as old to be the stalest") {
  DetachedEntry cheap(1, {2, 2});
  DetachedEntry costly(2, {3, 12});
  GradedQueue queue;
  const auto stalest_at = [&](unsigned costly_age) {
    queue.note_time();
    return queue.stalest([&](const Entry& entry) { return &entry == &cheap ? 100U : costly_age; },
                         1);
  };
  CHECK(stalest_at(0) == nullptr);
  queue.push(costly);
  queue.push(cheap);
  CHECK(queue.usage() == 5);
  CHECK(stalest_at(390) == &cheap);
  CHECK(stalest_at(410) == &costly);
  queue.remove(cheap);
  CHECK(stalest_at(0) == &costly);
  queue.remove(costly);
  CHECK(queue.empty());
}

TEST_CASE("The stalest entry follows the stretch and each change to the queue") {
  DetachedEntry cheap(1, {1, 1});
  DetachedEntry costly(2, {1, 4});
  DetachedEntry newer(3, {1, 4});
  DetachedEntry moved(2, {1, 4});
  DetachedEntry worthless(4, {1, 0});
  GradedQueue queue;
  const auto stalest = [&](double stretch) {
    return queue.stalest([](const Entry& entry) { return 10U + entry.state(); }, stretch);
  };
  costly.set_state(10);
  moved.set_state(10);
  for (Entry* entry : {&cheap, &costly, &newer}) queue.push(*entry);
  CHECK(stalest(1) == &cheap);
  CHECK(stalest(0.25) == &costly);
  queue.replace(costly, moved);
  CHECK(stalest(0.25) == &moved);
  queue.renew(moved);
  CHECK(stalest(0.25) == &cheap);
  queue.remove(newer);
  CHECK(stalest(0.25) == &moved);
  queue.push(worthless);
  CHECK(stalest(0.25) == &worthless);
}

}  // namespace
}  // namespace tenure::detail
