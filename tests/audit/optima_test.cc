// The optima with costs and sizes, and the curves, against brute force and against replays.

#include <doctest/doctest.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>
#include <map>
#include <span>
#include <utility>

#include "audit/optimum/belady.h"
#include "audit/optimum/dual_prices.h"
#include "audit/optimum/feasible_schedule.h"
#include "audit/optimum/stack_distances.h"
#include "audit/rows.h"
#include "base/random.h"
#include "tenure/cache.h"

namespace tenure::detail {
namespace {

using enum Op;

constexpr unsigned kKeys = 4;

const std::vector<Op> kFilling = {kRequest, kFill, kWrite, kErase, kClear, kResize};
const std::vector<Op> kEverything = {kLookup, kLookup, kLookup, kFill,     kWrite,
                                     kErase,  kClear,  kResize, kOverdraft};

struct Shape {
  std::size_t steps;
  unsigned keys;
  std::size_t sizes;  // 1 for equal sizes; else they are below this.
  bool changing;      // Whether a key's size and cost do.
  std::vector<Op> others = {kRequest};
};

// A recording, so that it needs no key table.
TraceData random_trace(Random& random, const Shape& shape) {
  TraceData data;
  OpLog& steps = data.steps;
  const std::uint64_t salt = random.next();
  while (steps.size() < shape.steps) {
    const Op op = random.below(3) > 0 ? kRequest : shape.others[random.below(shape.others.size())];
    const auto key =
        static_cast<KeyId>(random.below(random.below(2) * shape.keys / 2 + shape.keys / 2));
    Random draw(shape.changing && random.below(4) == 0 ? random.next() : salt + key);
    const std::size_t size = shape.sizes == 1 ? 1 : draw.below(shape.sizes);
    if (op >= kResize) {
      steps.add_amount(op, random.below(shape.keys * shape.sizes) * random.below(3) / 2);
    } else if (op != kClear) {
      steps.add(op, key, {size, static_cast<double>(draw.below(40)) / 4});
    } else if (random.below(shape.keys) == 0) {
      steps.add_clear();
    }
  }
  data.recorded.emplace();
  for (std::size_t i = 0; i < steps.key_count(); ++i) {
    data.recorded->hashes.push_back(random.next());
  }
  return data;
}

// The least loss over every choice of what to evict after every step, under the rules of a policy.
double brute_force(const Packing& packing) {
  using Held = std::array<int, kKeys>;  // Sizes, or -1.
  constexpr Held kEmpty = {-1, -1, -1, -1};
  const OpLog& steps = packing.steps();
  ReplayCapacity room = packing.room;
  std::map<Held, double> best = {{kEmpty, 0}};
  for (std::size_t step = 0; step < steps.size(); ++step) {
    const Op op = steps.op(step);
    const KeyId key = op <= kErase ? steps.key(step) : 0;
    const std::size_t size = steps.weight(step).size;
    if (op >= kResize) room.follow(op, steps.amount(step));
    const bool counts = is_request(op) && step >= packing.reuses.first_counted();
    std::map<Held, double> next;
    for (const auto& [before, lost] : best) {
      Held held = op == kClear ? kEmpty : before;
      const double loss = lost + (counts && held[key] < 0 ? packing.value(step) : 0);
      if (op == kErase || op == kFill || op == kWrite) held[key] = -1;
      if (may_store(op) && held[key] < 0 && size <= room.capacity)
        held[key] = static_cast<int>(size);
      const bool stays = may_store(op) && size <= room.capacity;
      for (unsigned evicted = 0; evicted < 1 << kKeys; ++evicted) {
        Held kept = held;
        std::size_t usage = 0;
        for (KeyId i = 0; i < kKeys; ++i) {
          if ((evicted >> i & 1) != 0 && !(stays && i == key)) kept[i] = -1;
          usage += std::max(kept[i], 0);
        }
        if (usage > room.total()) continue;
        double& least = next.try_emplace(kept, loss).first->second;
        least = std::min(least, loss);
      }
    }
    best = next;
  }
  return std::ranges::min_element(best, {}, [](const auto& state) { return state.second; })->second;
}

TEST_CASE("min-cost equals brute force") {
  int beats_belady = 0;
  for (std::uint64_t seed = 0; seed < 900; ++seed) {
    CAPTURE(seed);
    Random random(seed);
    const TraceData data = random_trace(random, {40, kKeys, 1, seed % 2 == 0, kFilling});
    const PreparedTrace prepared(data, 0, seed < 600 ? 0 : random.below(35));
    const ReplayCapacity room{random.below(kKeys), seed % 3 == 0};
    const std::vector<AuditRow> rows = optimum_rows(prepared, room);
    CHECK(rows.back().exact);
    CHECK(rows.back().cost == brute_force(prepared.packing(room, Measure::kCost)));
    beats_belady += rows.back().cost < rows.front().cost ? 1 : 0;
  }
  CHECK(beats_belady > 100);
}

TEST_CASE("the optimum lies between the bound and the feasible schedule, whatever the steps") {
  for (std::uint64_t seed = 0; seed < 900; ++seed) {
    CAPTURE(seed);
    Random random(seed);
    const std::size_t sizes = seed % 3 == 0 ? 1 : 6;
    const TraceData data = random_trace(random, {30, kKeys, sizes, seed % 2 == 0, kEverything});
    const PreparedTrace prepared(data, 0, seed < 600 ? 0 : random.below(25));
    const ReplayCapacity room{random.below(3 * sizes + 1), true, seed % 5 == 0};
    const AuditRow row = optimum_rows(prepared, room).back();
    const double cost = brute_force(prepared.packing(room, Measure::kCost));
    const double misses = brute_force(prepared.packing(room, Measure::kCount));
    if (row.exact) {
      CHECK(row.cost == cost);
      continue;
    }
    CHECK(row.cost <= cost);
    CHECK(row.misses <= misses);
    CHECK(row.missed_size <= brute_force(prepared.packing(room, Measure::kSize)));
    CHECK(row.feasible->cost >= cost);
    CHECK(row.feasible->misses >= misses);
  }
}

TEST_CASE("any prices give a true bound") {
  for (std::uint64_t seed = 0; seed < 300; ++seed) {
    CAPTURE(seed);
    Random random(seed);
    const TraceData data = random_trace(random, {30, kKeys, 6, true, kEverything});
    const PreparedTrace prepared(data, 0);
    const Packing packing = prepared.packing({random.below(10), true, true}, Measure::kCost);
    std::vector<double> rates(8);
    for (double& rate : rates) rate = random.fraction() * random.fraction();
    CHECK(lower_bound(packing, DualPrices(rates, 2)) <= brute_force(packing));
  }
}

TEST_CASE("no policy beats a bound") {
  for (std::uint64_t seed = 0; seed < 260; ++seed) {
    CAPTURE(seed);
    Random random(seed);
    const std::size_t sizes = seed % 3 == 0 ? 1 : 50;
    const TraceData data = random_trace(random, {400, 20, sizes, seed % 2 == 0, kEverything});
    const PreparedTrace prepared(data, seed, seed < 200 ? 0 : random.below(300));
    const ReplayCapacity room{random.below(8 * sizes), seed % 5 == 0, seed % 7 == 0};
    const std::vector<AuditRow> rows = optimum_rows(prepared, room);
    for (const PolicySpec& policy : AuditOptions().policies) {
      const Tally misses = prepared.replay(policy, room);
      CHECK(rows.front().misses <= misses.count);
      CHECK(rows.front().missed_size <= misses.size);
      CHECK(rows.back().cost <= misses.cost);
    }
  }
}

TEST_CASE("past the size for a flow, min-cost is a labelled bound, and a close one") {
  for (const std::size_t steps : {20'000, 160'000}) {
    Random random(1);
    const TraceData data = random_trace(random, {steps, 2000, 1, false});
    const AuditRow row = optimum_rows(PreparedTrace(data, 0), {500}).back();
    CHECK(row.policy == "min-cost");
    REQUIRE(row.exact == (steps == 20'000));
    if (!row.exact) CHECK(row.feasible->cost < 1.03 * row.cost);
  }
}

TEST_CASE("the bracket for unequal sizes is narrow") {
  Random random(2);
  const TraceData data = random_trace(random, {10'000, 1000, 1000, false});
  const AuditRow row = optimum_rows(PreparedTrace(data, 0), {100'000}).back();
  CHECK(row.feasible->cost < 1.02 * row.cost);
  CHECK(row.feasible->misses < 1.02 * static_cast<double>(row.misses));
}

TEST_CASE("extreme sizes and costs keep the bounds true") {
  using Limits = std::numeric_limits<double>;
  constexpr std::size_t kMax = std::numeric_limits<std::size_t>::max();
  constexpr std::array kCosts = {0.0, Limits::denorm_min(), 1e-200, 0.1, 1e200, Limits::max()};
  constexpr std::array<std::size_t, 6> kSizes = {0, 1, 3, std::size_t{1} << 50, kMax / 2, kMax};
  for (std::uint64_t seed = 0; seed < 300; ++seed) {
    CAPTURE(seed);
    Random random(seed);
    const std::size_t costs = 1 + random.below(kCosts.size());
    const std::size_t sizes = random.below(kSizes.size() + 1);
    Trace trace;
    for (std::uint64_t key = 0; key < 6; ++key) trace.write(key);
    for (int i = 0; i < 40; ++i) {
      const std::size_t size = sizes == 0 ? 1 : kSizes[random.below(sizes)];
      trace.request(random.below(8), size, kCosts[random.below(costs)]);
    }
    const AuditReport report = audit(trace, {.capacities = {kSizes[random.below(kSizes.size())]},
                                             .policies = {"lru", "gdsf"},
                                             .curves = seed % 10 == 0});
    for (const AuditRow& row : report.results) CHECK(report.results.back().cost <= row.cost);
    for (const std::string& text : {report.table(), report.html("")}) {
      CHECK(text.find("nan", text.find(" requests for ")) == std::string::npos);
    }
  }
}

TEST_CASE("a warm-up is replayed but not counted") {
  Trace trace;
  for (const std::uint64_t key : {9, 1, 2, 1, 2, 3, 1}) trace.request(key);
  const TraceData& data = TraceAccess::data(trace);
  const PreparedTrace prepared(data, 0, 3);
  CHECK(prepared.first_counted == 3);
  CHECK(prepared.stats.requests.count == 4);
  CHECK(prepared.stats.distinct == 3);
  CHECK(prepared.reuses.unavoidable().count == 1);
  CHECK(count_phases(prepared.steps, prepared.first_counted, 2) == 2);
  CHECK(optimum_rows(prepared, {2}).front().misses == 1);

  const AuditRow row = policy_row(prepared, "lru", {2}, 2);
  CHECK(row.misses_by_seed == std::vector<std::uint64_t>{2, 2});
  CHECK_FALSE(row.proven_ratio);
  CHECK(policy_row(PreparedTrace(data, 0, 100), "lru", {2}, 1).misses == 0);
}

// The misses with `slots`, by `distances`.
std::uint64_t misses_with(const PreparedTrace& prepared, const Distances& distances,
                          std::size_t slots) {
  std::uint64_t misses = prepared.reuses.unavoidable().count;
  for (std::size_t i = slots + 1; i < distances.size(); ++i) misses += distances[i];
  return misses;
}

TEST_CASE("a replay that is large enough to look ahead misses as a live cache does") {
  constexpr std::size_t kRoom = 9000;
  bool erases = false;
  SUBCASE("with requests alone") {}
  SUBCASE("with erases") { erases = true; }
  Random random(3);
  std::vector<std::uint64_t> keys(30'000);
  Trace trace;
  for (std::uint64_t& key : keys) {
    key = random.below(20'000);
    trace.request(key);
    if (erases && key % 50 == 0) trace.erase(key / 2);
  }
  const PreparedTrace prepared(TraceAccess::data(trace), 0);
  for (const PolicySpec& policy : AuditOptions().policies) {
    CAPTURE(policy.name());
    Cache<std::uint64_t, bool> cache(Options{kRoom, policy, /*shards=*/1, /*seed=*/0});
    std::uint64_t misses = 0;
    for (const std::uint64_t key : keys) {
      if (!cache.get(key)) {
        ++misses;
        cache.put(key, true);
      }
      if (erases && key % 50 == 0) cache.erase(key / 2);
    }
    CHECK(prepared.replay(policy, {kRoom}).count == misses);
  }
}

void check_same(const Tally& first, const Tally& second) {
  CHECK(first.count == second.count);
  CHECK(first.cost == second.cost);
  CHECK(first.size == second.size);
  CHECK(first.timeline == second.timeline);
}

TEST_CASE("a sweep gives what a replay of LRU does, and is used only where it does") {
  for (std::uint64_t seed = 0; seed < 300; ++seed) {
    CAPTURE(seed);
    Random random(seed);
    const bool changing = seed % 5 == 0;
    const bool simple = seed % 7 != 0;
    const TraceData data = random_trace(random, {400, 30, seed % 2 == 0 ? 1U : 12U, changing,
                                                 simple ? std::vector{kRequest} : kEverything});
    const PreparedTrace prepared(data, 0, seed % 3 == 0 ? random.below(200) : 0);
    CHECK(data.steps.only_requests() == simple);
    CHECK(prepared.stats.steady_sizes == (!changing || seed % 2 == 0));
    for (std::size_t capacity = 0; capacity < 200; capacity += 1 + capacity / 4) {
      check_same(
          prepared.replay("lru", {capacity}),
          simulate(data.steps, prepared.hashes, "lru", {capacity}, 0, prepared.first_counted));
    }
  }
}

TEST_CASE("a policy that is said to ignore hashes does as well with them") {
  Random random(1);
  const TraceData data = random_trace(random, {5'000, 300, 12, true, kEverything});
  const PreparedTrace prepared(data, 0);
  for (const std::string& name : policy_names()) {
    CAPTURE(name);
    const PolicySpec policy(name);
    const PolicySpec unknown(name, [&](std::uint64_t seed) { return policy.make(400, seed); });
    check_same(prepared.replay(policy, {400}), prepared.replay(unknown, {400}));
  }
}

TEST_CASE("looking ahead changes no replay, even in a cache so small that its guesses are wrong") {
  for (std::uint64_t seed = 0; seed < 12; ++seed) {
    CAPTURE(seed);
    Random random(seed);
    const TraceData data = random_trace(random, {2'000, 60, 12, true, kEverything});
    OpLog plain;
    while (plain.size() < 2'000) plain.add(kRequest, static_cast<KeyId>(random.below(60)));
    std::vector<std::uint64_t> hashes(20'000);  // A replay looks ahead only if there are many.
    for (std::uint64_t& hash : hashes) hash = random.next();
    const ReplayCapacity room{1 + random.below(50), seed % 2 == 0, seed % 3 == 0};
    for (const OpLog* steps : {&data.steps, &std::as_const(plain)}) {
      for (const PolicySpec& policy : AuditOptions().policies) {
        CAPTURE(policy.name());
        check_same(simulate(*steps, hashes, policy, room, seed),
                   simulate(*steps, std::span(hashes).first(60), policy, room, seed));
      }
    }
  }
}

TEST_CASE("knowing that weights are steady changes no bound") {
  for (std::uint64_t seed = 0; seed < 100; ++seed) {
    CAPTURE(seed);
    Random random(seed);
    const TraceData data = random_trace(random, {300, 20, 12, false, kEverything});
    const PreparedTrace prepared(data, 0, seed % 3 == 0 ? random.below(100) : 0);
    const Packing steady = prepared.packing({random.below(80), true, true}, Measure::kCost);
    REQUIRE(steady.steady);
    Packing general = steady;
    general.steady = false;
    const DualPrices prices = estimate_prices(general);
    CHECK(lower_bound(steady, estimate_prices(steady)) == lower_bound(general, prices));
    CHECK(feasible_schedule(steady, prices) == feasible_schedule(general, prices));
  }
}

TEST_CASE("stack distances give the misses of a replay at every capacity") {
  constexpr unsigned kManyKeys = 30;
  for (std::uint64_t seed = 0; seed < 260; ++seed) {
    CAPTURE(seed);
    Random random(seed);
    const bool nests = seed % 2 == 0;
    TraceData data = random_trace(
        random,
        {400, kManyKeys, 1, true, nests ? std::vector{kWrite, kErase, kClear} : kEverything});
    for (int i = 0; i < 20; ++i) {
      const auto key = static_cast<KeyId>(random.below(data.steps.key_count()));
      data.steps.add(kLookup, key);
      data.steps.add(kFill, key);
    }
    const PreparedTrace prepared(data, 0, seed < 200 ? 0 : random.below(300));
    REQUIRE(prepared.stats.one_lru_order == nests);
    const Distances optimal = belady_distances(prepared.reuses);
    const Distances lru =
        nests ? lru_distances(prepared.steps, prepared.first_counted) : Distances();
    for (std::size_t slots = 0; slots <= kManyKeys; ++slots) {
      CHECK(misses_with(prepared, optimal, slots) == belady(prepared.reuses, 1, {slots}).count);
      if (nests) CHECK(misses_with(prepared, lru, slots) == prepared.replay("lru", {slots}).count);
    }
  }
}

}  // namespace
}  // namespace tenure::detail
