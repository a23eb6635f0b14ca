// Workloads on which a policy that resists scans, or that weighs size and cost, can lose nearly
// every hit that LRU gets.

#include <doctest/doctest.h>

#include <algorithm>
#include <chrono>
#include <deque>
#include <numeric>
#include <string>
#include <utility>
#include <vector>

#include "base/random.h"
#include "support/manual_clock.h"
#include "tenure/cache.h"
#include "workloads/play.h"

namespace tenure::bench {
namespace {

using namespace std::chrono_literals;
using enum Activity::Kind;
using Ints = Cache<int, int>;

constexpr std::size_t kBytes = std::size_t{1} << 28;

double last_misses(const Scenario& scenario) { return settled_misses(scenario, "default").back(); }

TEST_CASE("Keys that are written once and read once are hit at any lag up to half the capacity") {
  for (const std::size_t entries : {40, 500, 10'000}) {
    for (const double lag : {0.05, 0.25, 0.5}) {
      for (const bool looks_first : {false, true}) {
        INFO(entries, " ", lag, " ", looks_first);
        const Activity tokens{.kind = kWriteThenRead, .span = lag, .looks_first = looks_first};
        const double unavoidable = looks_first ? 0.5 : 0;
        CHECK(last_misses({.phases = {{entries, {tokens}}}}) <= unavoidable + 0.02);
      }
    }
  }
}

TEST_CASE("Such keys are followed with sizes, in batches, and beside other traffic") {
  const Activity tokens{.kind = kWriteThenRead, .span = 0.2};
  Activity sized = tokens;
  sized.size_spread = 100;
  Activity batched = tokens;
  batched.burst = 0.2;
  const Activity popular{.kind = kCacheAside, .span = 10, .skew = 1};
  const Activity unread{.kind = kOverwrite, .weight = 2, .span = 2};
  for (const std::size_t entries : {200, 5'000}) {
    CAPTURE(entries);
    CHECK(points_behind_lru({.bytes = kBytes, .phases = {{entries, {sized}}}}) <= 5);
    CHECK(points_behind_lru({.phases = {{entries, {batched, popular}}}}) <= 5);
    CHECK(points_behind_lru({.phases = {{entries, {tokens, unread}}}}) <= 5);
    CHECK(points_behind_lru({.phases = {{entries, {popular}}, {entries, {tokens}}}}) <= 5);
  }
}

TEST_CASE("Small or costly entries that are dead give way to a working set that fits") {
  const Activity hot{.kind = kCacheAside, .span = 0.5};
  for (const std::size_t entries : {200, 2'000}) {
    CAPTURE(entries);
    const Phase small{10'000, {{.kind = kScan}}};
    CHECK(last_misses({.bytes = kBytes, .phases = {small, {entries, {hot}}}}) <= 0.02);
    const Phase costly{entries, {{.kind = kScan, .cost = 1e6}}};
    CHECK(last_misses({.phases = {costly, {entries, {hot}}}}) <= 0.02);
  }
}

TEST_CASE("Small or costly entries that are written and never read do not starve the others") {
  const Activity tokens{.kind = kWriteThenRead, .span = 0.1, .size = 100};
  const Activity small{.kind = kWriteOnly};
  const Activity costly{.kind = kWriteOnly, .cost = 1'000};
  CHECK(points_behind_lru({.bytes = kBytes, .phases = {{2'000, {tokens, small}}}}) <= 5);
  CHECK(points_behind_lru({.phases = {{2'000, {tokens, costly}}}}) <= 5);
}

TEST_CASE("Dead entries that far outnumber the new ones do not slow the policy's learning") {
  const Phase small{20'000, {{.kind = kWriteOnly}}};
  const Phase large{500, {{.kind = kWriteThenRead, .span = 0.06, .reads = 3, .jitter = true}}};
  CHECK(points_behind_lru({.bytes = kBytes, .phases = {small, large}}) <= 5);
}

// So that the policy sees all of a phase's entries, however the cache would shard them.
double points_behind_in_one_shard(std::vector<Phase> phases, std::size_t bytes = 0) {
  return points_behind_lru({.bytes = bytes, .phases = std::move(phases), .shards = 1});
}

TEST_CASE("A loop of small entries gets in, though it outlasts the history of a few dead ones") {
  const Phase large{100, {{.kind = kScan, .cost = 1e4}}};
  const Phase small{2'000, {{.kind = kLoop, .span = 0.9}}};
  CHECK(points_behind_in_one_shard({large, small}, kBytes) <= 5);
}

TEST_CASE("Keys that are erased as soon as they are read are followed") {
  const Activity tokens{
      .kind = kWriteThenRead, .weight = 2, .span = 0.7, .erased = 1, .reads = 2, .refills = true};
  const Activity unread{.kind = kOverwrite, .span = 0.5, .skew = 0.75};
  const Activity hot{.kind = kMovingHotSet, .span = 0.8, .skew = 1.2, .stay = 4, .jumps = true};
  for (const std::size_t entries : {30, 200, 1'000}) {
    CAPTURE(entries);
    const Phase before{entries, {{.kind = kScan}}};
    CHECK(points_behind_in_one_shard({before, {entries, {tokens, unread}}}) <= 5);
    CHECK(points_behind_in_one_shard({before, {entries, {tokens, unread, hot}}}) <= 5);
  }
}

TEST_CASE("Keys that are read several times, just soon enough for LRU, are followed") {
  const Activity sized{.kind = kWriteThenRead, .span = 0.8, .size_spread = 2.5, .reads = 3};
  const Activity costed{.kind = kWriteThenRead, .span = 0.6, .cost_spread = 100, .reads = 3};
  const Activity unread{.kind = kOverwrite, .span = 0.4, .skew = 0.7};
  for (const std::size_t entries : {62, 1'000}) {
    CAPTURE(entries);
    CHECK(points_behind_in_one_shard({{entries, {sized}}}, kBytes) <= 5);
    CHECK(points_behind_in_one_shard({{entries, {costed, unread}}}) <= 5);
  }
}

TEST_CASE("Costly keys are followed while cheap ones that come and go hurry the clock") {
  const Activity cheap{.kind = kOverwrite, .weight = 7, .span = 0.28, .cost_spread = 16};
  const Activity costly{
      .kind = kWriteThenRead, .span = 0.8, .cost = 150, .reads = 3, .jitter = true};
  for (const std::size_t entries : {200, 1'000}) {
    CAPTURE(entries);
    CHECK(points_behind_in_one_shard({{entries, {cheap, costly}}}) <= 5);
  }
}

TEST_CASE("Cheap misses that are never refilled do not outweigh costly ones") {
  const Activity cheap{.kind = kNeverRefilled, .weight = 9, .span = 0.2, .burst = 0.85};
  const Activity tokens{
      .kind = kWriteThenRead, .weight = 1.7, .span = 0.11, .cost = 125, .cost_spread = 5};
  const Activity unread{
      .kind = kOverwrite, .weight = 8, .span = 30, .skew = 1.1, .cost = 80, .cost_spread = 40};
  for (const std::size_t entries : {62, 1'000}) {
    CAPTURE(entries);
    CHECK(points_behind_in_one_shard({{entries, {cheap, tokens, unread}}}) <= 5);
  }
}

TEST_CASE("Costly keys that are rewritten and never read do not disturb a loop that always hits") {
  const Activity unread{
      .kind = kOverwrite, .weight = 2, .span = 20, .cost = 500, .cost_spread = 20};
  const Activity loop{.kind = kLoop, .weight = 1.4, .span = 0.23};
  for (const std::size_t entries : {50, 400}) {
    CAPTURE(entries);
    CHECK(points_behind_in_one_shard({{entries, {unread, loop}}}) <= 5);
  }
}

TEST_CASE("A cache that holds a handful of large entries follows them") {
  const Activity large{.kind = kWriteThenRead,
                       .weight = 2.4,
                       .span = 0.2,
                       .burst = 1.8,
                       .size = 55,
                       .cost = 400,
                       .cost_spread = 80,
                       .reads = 2,
                       .refills = true};
  const Activity small{.kind = kCacheAside,
                       .weight = 10,
                       .span = 4,
                       .size_spread = 80,
                       .cost = 10,
                       .cost_spread = 200};
  CHECK(points_behind_in_one_shard({{10, {large, small}}}, kBytes) <= 5);
}

TEST_CASE("A loop that just fits beside keys that are read at once is kept") {
  const Activity loop{.kind = kLoop, .weight = 4.2, .span = 0.45};
  const Activity tokens{.kind = kWriteThenRead, .weight = 4.8, .span = 0.035};
  CHECK(points_behind_in_one_shard({{865, {loop, tokens}}}) <= 5);
}

TEST_CASE("Misses on keys that expired or were erased do not cost the default its lead") {
  const Activity expiring{.kind = kCacheAside, .span = 20, .skew = 0.8, .ttl = 8};
  const Activity erased{.kind = kCacheAside, .span = 20, .skew = 0.8, .erased = 0.15};
  for (const std::size_t entries : {500, 5'000}) {
    CAPTURE(entries);
    CHECK(points_behind_lru({.phases = {{entries, {expiring}}}}) <= -4);
    CHECK(points_behind_lru({.phases = {{entries, {erased}}}}) <= -4);
  }
}

TEST_CASE("The default keeps up on composed workloads that need one of its rules") {
  const std::vector<std::pair<std::string, std::vector<std::uint64_t>>> rules = {
      {"a loop beside writes lowers a patience that has gone past LRU's", {1033, 2237, 2248}},
      {"a shard that has lost room to the others keeps its time", {5889, 7119, 8687}},
      {"sampled cheap misses count after costly ones", {4320}},
  };
  for (const auto& rule : rules) {
    for (const std::uint64_t seed : rule.second) {
      const Scenario scenario = compose(random_traits(seed), /*most_entries=*/1'000);
      INFO(rule.first, "\n", describe(scenario));
      CHECK(points_behind_lru(scenario) <= 5);
    }
  }
}

TEST_CASE("A slow spell of the backend is soon forgotten") {
  test::ManualClock clock;
  Ints cache({.capacity = 1'000, .seed = 1, .cost_is_load_time = true, .clock = clock.reader()});
  const auto load = [&](int key, std::chrono::microseconds delay) {
    cache.get_or_load(key, [&](int) { return clock.advance(delay), 0; });
  };
  for (int key = 1; key <= 3'000; ++key) load(-key, 5s);
  detail::Random random(1);
  for (int i = 0; i < 20'000; ++i) load(static_cast<int>(random.below(500)), 100us);
  for (int key = 0; key < 500; ++key) CHECK(cache.contains(key));
}

// How many of a hot set of 80% of the capacity are left after `scan` has had ten cachefuls of keys.
template <typename Scan>
int hot_keys_left(int capacity, Scan scan) {
  Ints cache({.capacity = static_cast<std::size_t>(capacity), .seed = 1});
  const int hot = capacity * 8 / 10;
  int cold = capacity;
  for (int round = 0; round < 5; ++round) {
    for (int key = 0; key < hot; ++key) cache.get_or_load(key, std::identity());
    for (int i = 0; i < capacity / 10; ++i) cache.get_or_load(cold++, std::identity());
  }
  std::vector<int> keys(10 * static_cast<std::size_t>(capacity));
  std::iota(keys.begin(), keys.end(), cold);
  scan(cache, keys);
  int left = 0;
  for (int key = 0; key < hot; ++key) left += cache.contains(key) ? 1 : 0;
  return left;
}

TEST_CASE("A scan in bulk loads of any length leaves the hot set") {
  for (const int batch : {10, 250, 5'000}) {
    CAPTURE(batch);
    CHECK(hot_keys_left(5'000, [&](Ints& cache, const std::vector<int>& keys) {
            for (auto first = keys.begin(); first != keys.end(); first += batch) {
              cache.get_or_load_all(std::vector(first, first + batch),
                                    [](const std::vector<int>& missing) { return missing; });
            }
          }) == 4'000);
  }
}

TEST_CASE("A scan that holds pins costs the main queue no more than the room that they take") {
  for (const bool all_at_once : {false, true}) {
    CAPTURE(all_at_once);
    CHECK(hot_keys_left(5'000, [&](Ints& cache, const std::vector<int>& keys) {
            std::deque<Pin<int>> pins;
            for (const int key : keys) {
              pins.push_back(cache.put_and_pin(key, key));
              if (pins.size() == 500) all_at_once ? pins.clear() : pins.pop_front();
            }
          }) == 4'000);
  }
}

TEST_CASE("Entries of size 0 age out as those of size 1 do") {
  const auto first_key_left = [](std::size_t small) {
    Ints cache({.capacity = 1'000'000, .shards = 1, .seed = 1});
    for (int key = 0; key < 50'000; ++key) {
      cache.put(key, 0, {.size = key % 10 == 0 ? small : 10'000});
    }
    int first = 0;
    while (!cache.contains(first)) ++first;
    return first;
  };
  // A turn is 111 keys here, and an idle entry stays at most 120 turns in each queue.
  CHECK(first_key_left(0) >= 50'000 - 245 * 111);
  CHECK(first_key_left(0) == doctest::Approx(first_key_left(1)).epsilon(0.01));
}

// bench/policies runs many more, and larger ones. A few in a thousand are further behind.
TEST_CASE("Once settled, the default is within five points of LRU on composed workloads") {
  for (std::uint64_t seed = 0; seed < 50; ++seed) {
    const Scenario scenario = compose(random_traits(seed), /*most_entries=*/2'000);
    INFO("seed ", seed, "\n", describe(scenario));
    CHECK(points_behind_lru(scenario) <= 5);
  }
}

TEST_CASE("The composed workloads expose a policy that collapses") {
  const Scenario tokens{.phases = {{1'000, {{.kind = kWriteThenRead, .span = 0.25}}}}};
  CHECK(points_behind_lru(tokens, "lifo") > 95);
  CHECK(points_behind_lru(tokens, "lru") == 0);
}

}  // namespace
}  // namespace tenure::bench
