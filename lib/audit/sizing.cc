#include "audit/sizing.h"

#include <algorithm>
#include <cmath>
#include <functional>
#include <limits>
#include <string>

#include "audit/optimum/belady.h"
#include "audit/optimum/dual_prices.h"
#include "audit/optimum/stack_distances.h"
#include "policy/traits.h"

namespace tenure::detail {
namespace {

using MissesAt = std::function<std::uint64_t(std::size_t capacity)>;

// A policy or the optimum.
struct Contender {
  std::string name;
  MissesAt misses_at;
  std::function<Distances()> distances = nullptr;  // Set only for a stack algorithm.
};

std::vector<Contender> contenders(const PreparedTrace& prepared,
                                  const std::vector<PolicySpec>& policies) {
  const std::optional<std::size_t> size = prepared.stats.entry_size;
  std::vector<Contender> all;
  for (const PolicySpec& policy : policies) {
    all.push_back(
        {policy.name(), [&](std::size_t at) { return prepared.replay(policy, {at}).count; }});
    const PolicyTraits* traits = PolicySpecAccess::traits(policy);
    if (traits != nullptr && traits->lru_stack && size && prepared.stats.one_lru_order) {
      all.back().distances = [&] { return lru_distances(prepared.steps, prepared.first_counted); };
    }
  }
  if (size) {
    all.push_back({"belady",
                   [&, size](std::size_t at) { return belady(prepared.reuses, *size, {at}).count; },
                   [&] { return belady_distances(prepared.reuses); }});
  } else {
    all.push_back({"lower-bound", [&](std::size_t at) {
                     const Packing packing = prepared.packing({at}, Measure::kCount);
                     const double bound = lower_bound(packing, estimate_prices(packing));
                     return static_cast<std::uint64_t>(bound);
                   }});
  }
  return all;
}

// Adds capacities to `audited`, evenly spaced on a logarithmic scale. The largest holds every key,
// and the smallest is a thousandth of that, or one average key if that is more.
std::set<std::size_t> curve_capacities(const TraceStats& stats, std::set<std::size_t> audited) {
  constexpr int kPoints = 16;
  const double most = std::clamp(static_cast<double>(stats.ample), 1.0, 0x1p63);
  const double keys = std::clamp(static_cast<double>(stats.distinct), 1.0, 1000.0);
  for (int i = 0; i < kPoints; ++i) {
    const double capacity = most / std::pow(keys, i / (kPoints - 1.0));
    audited.insert(static_cast<std::size_t>(std::round(capacity)));
  }
  return audited;
}

std::vector<MissCurve::Point> points_of(const TraceStats& stats, const Distances& distances) {
  const std::size_t size = *stats.entry_size;
  const std::size_t most_slots =
      ReplayCapacity{std::numeric_limits<std::size_t>::max()}.slots(size);
  std::vector<MissCurve::Point> points = {{0, stats.requests.count}};
  for (std::size_t slots = 1; slots < distances.size() && slots <= most_slots; ++slots) {
    if (distances[slots] == 0) continue;
    if (size > 0) points.push_back({slots * size, points.back().misses});
    points.back().misses -= distances[slots];
  }
  return points;
}

// Finds a capacity that is `enough`, given that `low` is not. It doubles `low` and then bisects,
// until the error is at most `tolerance` times the answer. Empty if even `ample` is not enough.
std::optional<std::size_t> search(std::size_t low, std::size_t ample, double tolerance,
                                  const std::function<bool(std::size_t)>& enough) {
  std::size_t high = low;
  do {
    if (high >= ample) return std::nullopt;
    low = high;
    high += std::clamp<std::size_t>(high, 1, ample - high);
  } while (!enough(high));
  while (static_cast<double>(high - low) > std::max(1.0, tolerance * static_cast<double>(high))) {
    const std::size_t middle = low + (high - low) / 2;
    (enough(middle) ? high : low) = middle;
  }
  return high;
}

}  // namespace

void plan_curves(Jobs& jobs, const PreparedTrace& prepared, const std::vector<PolicySpec>& policies,
                 const std::set<std::size_t>& audited, std::vector<MissCurve>& curves) {
  const std::set<std::size_t> capacities = curve_capacities(prepared.stats, audited);
  curves.reserve(policies.size() + 1);  // The jobs refer to its elements.
  for (const Contender& contender : contenders(prepared, policies)) {
    MissCurve& curve = curves.emplace_back(MissCurve{contender.name, !!contender.distances});
    if (curve.complete) {
      jobs.add(10,
               [&, contender] { curve.points = points_of(prepared.stats, contender.distances()); });
      continue;
    }
    for (const std::size_t capacity : capacities) curve.points.push_back({capacity});
    for (MissCurve::Point& point : curve.points) {
      jobs.add(1, [&point, contender] { point.misses = contender.misses_at(point.capacity); });
    }
  }
}

void plan_targets(Jobs& jobs, const PreparedTrace& prepared,
                  const std::vector<PolicySpec>& policies, double miss_ratio,
                  std::vector<EnoughRoom>& targets) {
  const auto requests =
      static_cast<double>(std::max<std::uint64_t>(prepared.stats.requests.count, 1));
  const auto reaches = [=](std::uint64_t misses) {
    return static_cast<double>(misses) / requests <= miss_ratio;
  };
  targets.reserve(policies.size() + 1);  // The jobs refer to its elements.
  for (const Contender& contender : contenders(prepared, policies)) {
    if (contender.name == "lower-bound") continue;  // A real cache may not reach a bound.
    EnoughRoom& target = targets.emplace_back(EnoughRoom{contender.name});
    if (!reaches(prepared.reuses.unavoidable().count)) continue;
    jobs.add(20, [&, reaches, contender] {
      const auto enough = [&](std::size_t at) { return reaches(contender.misses_at(at)); };
      target.capacity = enough(0) ? 0 : search(0, prepared.stats.ample, 0, enough);
      target.smallest = target.capacity && (contender.distances || *target.capacity <= 1);
    });
  }
}

std::optional<std::size_t> room_to_match(const PreparedTrace& prepared, const PolicySpec& policy,
                                         const AuditRow& rival) {
  return search(rival.capacity, prepared.stats.ample, 0.01, [&](std::size_t capacity) {
    const Tally misses = prepared.replay(policy, {capacity});
    return prepared.stats.equal_costs ? misses.count <= rival.misses : misses.cost <= rival.cost;
  });
}

}  // namespace tenure::detail
