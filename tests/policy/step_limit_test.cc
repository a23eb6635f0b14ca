// A policy whose rule may visit every entry in one call does not when its steps are limited.

#include <doctest/doctest.h>

#include <algorithm>
#include <deque>
#include <string>
#include <vector>

#include "base/random.h"
#include "policy/driver.h"
#include "tenure/cache.h"

namespace tenure::test {
namespace {

TEST_CASE("With a limit on its steps, a search for a victim takes few entries' marks") {
  constexpr std::size_t kEntries = 1'000;
  constexpr std::size_t kSteps = 10;
  const auto most_unmarked = [&](const std::string& name, std::size_t steps) {
    std::deque<detail::DetachedEntry> entries;
    detail::PolicyDriver policy(name, kEntries, /*seed=*/1);
    policy.limit_steps(steps);
    for (Key key = 0; key < kEntries; ++key) policy.adopt(entries.emplace_back(key));
    std::ptrdiff_t most = 0;
    for (int round = 0; round < 200; ++round) {
      for (Entry& entry : entries) entry.set_mark(*policy.mark_limit());
      policy.choose_victim(nullptr);
      most = std::max(most, std::ranges::count_if(entries, [&](const Entry& entry) {
                        return entry.mark() < *policy.mark_limit();
                      }));
    }
    return most;
  };
  for (const std::string name : {"marker", "sieve", "s3fifo"}) {
    CAPTURE(name);
    CHECK(most_unmarked(name, detail::BuiltInPolicy::kAnySteps) == kEntries);
    CHECK(most_unmarked(name, kSteps) <= 2 * kSteps);
  }
}

TEST_CASE("A limit on a policy's steps costs it few hits") {
  const auto misses = [](const std::string& name, std::size_t steps) {
    Driver cache(name, 2'000);
    cache.limit_steps(steps);
    detail::Random random(1);
    for (int i = 0; i < 50'000; ++i) {
      const Key key = random.below(1 + random.below(1 + random.below(20'000)));
      cache.request(key);
      if (i % 50 == 0) cache.erase(key);
    }
    return static_cast<double>(cache.misses());
  };
  for (const std::string name : {"marker", "sieve", "s3fifo", "tinylfu"}) {
    CAPTURE(name);
    CHECK(misses(name, 32) < 1.02 * misses(name, detail::BuiltInPolicy::kAnySteps));
  }
}

// Fills `cache`, hits all but the newest 100 of its entries, and then puts one more.
void overflow_after_hits(Cache<int, int>& cache, int entries) {
  for (int key = 0; key < entries; ++key) cache.put(key, key);
  for (int key = 0; key < entries - 100; ++key) cache.get(key);
  cache.put(entries, 0);
}

TEST_CASE("Only a cache of several shards limits its policy's steps") {
  constexpr int kEntries = 10'000;
  const auto keeps_all_that_were_hit = [&](std::size_t shards) {
    Cache<int, int> cache({.capacity = kEntries, .policy = "sieve", .shards = shards, .seed = 1});
    overflow_after_hits(cache, kEntries);
    int left = 0;
    for (int key = 0; key < kEntries - 100; ++key) left += cache.contains(key) ? 1 : 0;
    return left == kEntries - 100;
  };
  CHECK(keeps_all_that_were_hit(1));
  CHECK_FALSE(keeps_all_that_were_hit(2));
}

TEST_CASE("A cache that chooses one shard misses as one that is given one shard does") {
  const auto misses = [](const std::string& name, std::size_t shards) {
    Cache<Key, int> cache({.capacity = 4'000, .policy = name, .shards = shards, .seed = 1});
    detail::Random random(1);
    for (int i = 0; i < 40'000; ++i) {
      const Key key = random.below(4'400);
      if (!cache.get(key)) cache.put(key, 0);
    }
    return cache.stats().misses;
  };
  for (const std::string name : {"marker", "sieve", "s3fifo", "tinylfu"}) {
    CAPTURE(name);
    CHECK(misses(name, 0) == misses(name, 1));
  }
}

TEST_CASE("A cache that goes from one shard to several begins to limit its policy's steps") {
  constexpr int kEntries = 30'000;
  Cache<int, int> cache({.capacity = 200, .policy = "sieve", .seed = 1});
  cache.set_capacity(kEntries);
  overflow_after_hits(cache, kEntries);
  for (int key = kEntries - 100; key < kEntries; ++key) CHECK(cache.contains(key));
}

}  // namespace
}  // namespace tenure::test
