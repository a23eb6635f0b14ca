#include "audit/rows.h"

#include <algorithm>
#include <cmath>
#include <optional>
#include <utility>

#include "audit/optimum/belady.h"
#include "audit/optimum/dual_prices.h"
#include "audit/optimum/feasible_schedule.h"
#include "audit/optimum/flow.h"
#include "policy/traits.h"

namespace tenure::detail {
namespace {

// Whether to solve the min-cost flow; if not, bounds come from estimated prices alone.
bool flow_is_quick(const Packing& packing) {
  return packing.reuses.count() <= most_flow_gaps(packing.entry_size.has_value()) &&
         packing.steps().size() <= kMostFlowSteps;
}

// A schedule this close to its lower bound differs from it by rounding alone.
constexpr double kRounding = 1e-10;

// The competitive ratio that a theorem gives `policy`, if there is one and the trace meets its
// assumptions. After a warm-up it does not: the optimum has had a free choice of what to hold.
std::optional<double> proven_ratio(const PreparedTrace& prepared, const PolicySpec& policy,
                                   ReplayCapacity room) {
  const PolicyTraits* traits = PolicySpecAccess::traits(policy);
  if (traits == nullptr || prepared.first_counted > 0) return std::nullopt;
  const TraceStats& stats = prepared.stats;
  if (!stats.classical || !stats.entry_size || *stats.entry_size == 0) return std::nullopt;
  const std::size_t slots = room.slots(*stats.entry_size);
  if (slots == 0) return std::nullopt;
  const auto k = static_cast<double>(slots);
  if (traits->bound == ProvenBound::kLinear) return k;
  if (traits->bound == ProvenBound::kLinearInCost && stats.steady_costs) return k;
  if (traits->bound != ProvenBound::kHarmonic) return std::nullopt;

  constexpr std::size_t kTerms = 100'000;  // The rest of the harmonic sum is taken as an integral.
  double harmonic = std::max(0.0, std::log((k + 0.5) / (kTerms + 0.5)));
  for (std::size_t i = std::min(slots, kTerms); i > 0; --i) harmonic += 1 / static_cast<double>(i);
  return 2 * harmonic;
}

Tally misses_of(const Packing& packing, const Hits& hits) {
  const OpLog& steps = packing.steps();
  Tally misses(steps, packing.reuses.first_counted());
  for (std::size_t step = 0; step < steps.size(); ++step) {
    steps.look_ahead(step);
    if (is_request(steps.op(step)) && !hits[step]) misses.add(step, steps.weight(step));
  }
  return misses;
}

struct Bracket {
  double lower;
  Tally feasible;
  std::optional<Tally> best = std::nullopt;  // The best packing, where that is proven.
};

Bracket bracket(const Packing& packing) {
  const DualPrices prices = estimate_prices(packing);
  const Hits hits = feasible_schedule(packing, prices);
  Bracket found{lower_bound(packing, prices), misses_of(packing, hits)};

  if (const auto flow = flow_is_quick(packing) ? solve_flow(packing, hits) : std::nullopt) {
    found.lower = std::max(found.lower, lower_bound(packing, flow->prices));
    const Tally again = misses_of(packing, feasible_schedule(packing, flow->prices));
    if (packing.value(again) < packing.value(found.feasible)) found.feasible = again;
    const Tally best = misses_of(packing, flow->hits);
    if (packing.entry_size && packing.value(best) <= found.lower * (1 + kRounding)) {
      found.best = best;
    }
  }
  // Sums in another order may differ in the last digit.
  found.lower = std::min(found.lower, packing.value(found.feasible));
  return found;
}

AuditRow min_cost_row(const PreparedTrace& prepared, ReplayCapacity room, const Tally& fewest) {
  const Bracket cost = bracket(prepared.packing(room, Measure::kCost));
  AuditRow row = row_of("min-cost", cost.best.value_or(fewest));
  if (cost.best && !prepared.reuses.lenient(room)) return row;
  row.misses = fewest.count;
  row.missed_size = fewest.size;
  row.cost = std::min(cost.best ? cost.best->cost : cost.lower, cost.feasible.cost);
  row.exact = false;
  row.feasible = {cost.feasible.count, cost.feasible.cost};
  row.timeline.clear();
  return row;
}

AuditRow lower_bound_row(const PreparedTrace& prepared, ReplayCapacity room) {
  const Bracket count = bracket(prepared.packing(room, Measure::kCount));
  const Packing bytes = prepared.packing(room, Measure::kSize);
  AuditRow row{.policy = "lower-bound",
               .misses = static_cast<std::uint64_t>(count.lower),
               .missed_size = lower_bound(bytes, estimate_prices(bytes)),
               .exact = false,
               .feasible = AuditRow::Feasible{count.feasible.count, count.feasible.cost}};
  if (!prepared.stats.equal_costs) {
    const Bracket cost = bracket(prepared.packing(room, Measure::kCost));
    row.cost = cost.lower;
    row.feasible->cost = std::min(row.feasible->cost, cost.feasible.cost);
  } else {
    // Summed as every other row's is, so that equal misses have an equal cost.
    const double each = prepared.stats.first_cost.value_or(1);
    for (std::uint64_t i = 0; i < row.misses; ++i) row.cost += each;
  }
  return row;
}

}  // namespace

AuditRow row_of(std::string name, const Tally& misses) {
  return {.policy = std::move(name),
          .misses = misses.count,
          .cost = misses.cost,
          .missed_size = misses.size,
          .timeline = {misses.timeline.begin(), misses.timeline.end()}};
}

AuditRow policy_row(const PreparedTrace& prepared, const PolicySpec& policy, ReplayCapacity room,
                    std::size_t seeds) {
  AuditRow row = row_of(policy.name(), prepared.replay(policy, room));
  row.proven_ratio = proven_ratio(prepared, policy, room);
  if (seeds > 1) row.misses_by_seed.push_back(row.misses);
  for (std::size_t i = 1; i < seeds; ++i) {
    row.misses_by_seed.push_back(simulate(prepared.steps, prepared.hashes, policy, room,
                                          prepared.seed + i, prepared.first_counted)
                                     .count);
  }
  return row;
}

std::vector<AuditRow> optimum_rows(const PreparedTrace& prepared, ReplayCapacity room) {
  if (!prepared.stats.entry_size) return {lower_bound_row(prepared, room)};
  const Tally fewest = belady(prepared.reuses, *prepared.stats.entry_size, room);
  std::vector<AuditRow> rows = {row_of("belady", fewest)};
  rows[0].exact = !prepared.reuses.lenient(room);
  if (!prepared.stats.equal_costs) rows.push_back(min_cost_row(prepared, room, fewest));
  return rows;
}

std::uint64_t fewest_misses(const PreparedTrace& prepared, ReplayCapacity room) {
  if (const auto size = prepared.stats.entry_size) {
    return belady(prepared.reuses, *size, room).count;
  }
  constexpr std::size_t kMostGapsForManyFlows = 15'000;
  const Packing packing = prepared.packing(room, Measure::kCount);
  return static_cast<std::uint64_t>(prepared.reuses.count() <= kMostGapsForManyFlows
                                        ? bracket(packing).lower
                                        : lower_bound(packing, estimate_prices(packing)));
}

}  // namespace tenure::detail
