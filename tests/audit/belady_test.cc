#include "audit/optimum/belady.h"

#include <doctest/doctest.h>

#include <algorithm>
#include <array>
#include <bit>
#include <set>

#include "audit/optimum/position_set.h"
#include "audit/replay/simulator.h"
#include "base/random.h"
#include "tenure/audit.h"

namespace tenure::detail {
namespace {

using enum Op;

constexpr unsigned kFewKeys = 5;

// The fewest misses over every choice of what to hold after every step. If `lenient`, it has the
// two freedoms that Belady has and policies lack.
int brute_force(const OpLog& steps, ReplayCapacity room, std::size_t size, bool lenient,
                std::size_t first_counted) {
  constexpr int kNever = 1'000'000;
  std::array<int, 1 << kFewKeys> best{};  // By set of keys held.
  std::fill(best.begin() + 1, best.end(), kNever);
  unsigned valid = 0;
  for (std::size_t step = 0; step < steps.size(); ++step) {
    const Op op = steps.op(step);
    const unsigned key = op <= kErase ? 1U << steps.key(step) : 0;
    if (op >= kResize) room.follow(op, steps.amount(step));
    if (may_store(op)) valid |= key;
    if (op == kErase) valid &= ~key;
    if (op == kClear) valid = 0;
    const bool stores = may_store(op) && size <= room.capacity;
    const unsigned required = stores && !(lenient && room.overdraft > 0) ? key : 0;
    const unsigned offered = stores || lenient ? key : 0;

    std::array<int, 1 << kFewKeys> next{};
    next.fill(kNever);
    for (unsigned held = 0; held < best.size(); ++held) {
      const int misses =
          best[held] + (is_request(op) && step >= first_counted && (held & key) == 0 ? 1 : 0);
      const unsigned available = (held | offered) & valid;
      for (unsigned kept = 0; kept < best.size() && misses < kNever; ++kept) {
        if ((kept & ~available) == 0 && (kept & required) == required &&
            std::popcount(kept) * size <= room.total()) {
          next[kept] = std::min(next[kept], misses);
        }
      }
    }
    best = next;
  }
  return *std::ranges::min_element(best);
}

// Requests, mixed with some of `others`.
OpLog random_steps(Random& random, std::size_t count, unsigned keys, std::size_t size,
                   const std::vector<Op>& others) {
  OpLog steps;
  while (steps.size() < count) {
    const Op op = random.below(2) == 0 ? kRequest : others[random.below(others.size())];
    if (op >= kResize) {
      steps.add_amount(op, random.below(keys * size) * random.below(op == kResize ? 4 : 2) / 2);
    } else if (op != kClear) {
      steps.add(op, static_cast<KeyId>(random.below(keys)), {size, 1});
    } else if (random.below(keys) == 0) {
      steps.add_clear();
    }
  }
  return steps;
}

const std::vector<Op> kMostlyLookups = {kLookup, kLookup, kLookup, kLookup, kFill,
                                        kWrite,  kErase,  kClear,  kResize, kOverdraft};

TEST_CASE("Belady equals brute force") {
  for (std::uint64_t seed = 0; seed < 1500; ++seed) {
    CAPTURE(seed);
    Random random(seed);
    const std::size_t size = 1 + 2 * random.below(2);
    const ReplayCapacity room{random.below(kFewKeys * size), true, true};
    const std::size_t first = seed < 1000 ? 0 : random.below(31);  // The first step counted.

    const OpLog filling = random_steps(random, 30, kFewKeys, size,
                                       {kRequest, kFill, kWrite, kErase, kClear, kResize});
    CHECK(belady(Reuses(filling, first), size, room).count ==
          brute_force(filling, room, size, false, first));

    const OpLog any = random_steps(random, 30, kFewKeys, size, kMostlyLookups);
    const std::uint64_t misses = belady(Reuses(any, first), size, room).count;
    CHECK(misses == brute_force(any, room, size, true, first));
    CHECK(misses <= brute_force(any, room, size, false, first));
  }
}

TEST_CASE("no policy beats Belady") {
  constexpr unsigned kManyKeys = 12;
  for (std::uint64_t seed = 0; seed < 500; ++seed) {
    CAPTURE(seed);
    Random random(seed);
    const OpLog steps = random_steps(random, 300, kManyKeys, 1, kMostlyLookups);
    const ReplayCapacity room{random.below(kManyKeys), seed % 2 == 0, seed % 3 == 0};
    std::vector<std::uint64_t> hashes(kManyKeys);
    for (std::uint64_t& hash : hashes) hash = random.next();
    const std::uint64_t fewest = belady(Reuses(steps), 1, room).count;
    for (const PolicySpec& policy : AuditOptions().policies) {
      CHECK(fewest <= simulate(steps, hashes, policy, room, seed).count);
    }
  }
}

TEST_CASE("lookups that are never filled do not trap Belady") {
  // Plain furthest-first drops key 0 and misses three times; a policy that drops key 1 misses once.
  OpLog steps;
  for (const KeyId key : {0, 1, 2}) steps.add(kWrite, key);
  for (const KeyId key : {1, 0, 0, 0}) steps.add(kLookup, key);
  CHECK(belady(Reuses(steps), 1, {2}).count == 1);
}

TEST_CASE("a position set agrees with std::set") {
  for (const std::size_t bound : {1, 63, 64, 65, 4096, 300'000}) {
    Random random(bound);
    PositionSet positions(bound);
    std::set<std::size_t> model;
    for (int round = 0; round < 2000; ++round) {
      const std::size_t position = random.below(bound);
      if (model.insert(position).second) positions.insert(position);
      const std::size_t count = random.below(100);
      positions.trim(count);
      while (model.size() > count) model.erase(*model.rbegin());
      REQUIRE(positions.size() == model.size());
    }
    for (const std::size_t position : model) CHECK(positions.erase(position));
    CHECK_FALSE(positions.erase(0));
  }
}

}  // namespace
}  // namespace tenure::detail
