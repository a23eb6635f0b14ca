#include "audit/curve.h"

#include <algorithm>
#include <cmath>
#include <iterator>
#include <limits>
#include <utility>

#include "audit/rows.h"
#include "policy/traits.h"

namespace tenure::detail {
namespace {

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

std::size_t share_of(std::size_t capacity, double share) {
  return static_cast<std::size_t>(std::clamp(share * static_cast<double>(capacity), 1.0, 0x1p63));
}

// Closes in on where `excess` stops being positive, as it is at `low` and is not at `high`. A few
// secant steps do for a smooth curve; any other is then bisected.
std::size_t narrow(std::size_t low, std::size_t high, double tolerance,
                   const std::function<double(std::size_t)>& excess) {
  constexpr int kSecantSteps = 5;
  const auto position = [](std::size_t at) { return std::log1p(static_cast<double>(at)); };
  std::size_t older = low;
  std::size_t newer = high;
  for (int step = 0; high - low > share_of(high, tolerance); ++step) {
    const double slope = (excess(newer) - excess(older)) / (position(newer) - position(older));
    const double guess = std::expm1(position(newer) - excess(newer) / slope);
    std::size_t next = midway(low, high);
    if (step < kSecantSteps && guess > static_cast<double>(low) &&
        guess < static_cast<double>(high)) {
      // A guess that is near either end moves just far enough to end the search if it is right.
      next = std::max(static_cast<std::size_t>(guess), low + share_of(low, tolerance));
      next = std::min(next, high - share_of(high, tolerance));
    }
    (excess(next) > 0 ? low : high) = next;
    older = std::exchange(newer, next);
  }
  return high;
}

}  // namespace

std::size_t midway(std::size_t low, std::size_t high) {
  const double middle = std::sqrt(static_cast<double>(low + 1) * static_cast<double>(high));
  if (low > high / 2) return low + (high - low) / 2;  // Much the same, and exact for any number.
  return std::clamp(static_cast<std::size_t>(middle), low + 1, high - 1);
}

Curve::Curve(const PreparedTrace& prepared, const PolicySpec& policy)
    : stats_(prepared.stats), name_(policy.name()), replay_([&](std::size_t capacity) {
        return row_of(policy.name(), prepared.replay(policy, {capacity}));
      }) {
  const PolicyTraits* traits = PolicySpecAccess::traits(policy);
  one_pass_ = traits != nullptr && traits->lru_stack && stats_.entry_size && stats_.one_lru_order;
  if (one_pass_) distances_ = [&] { return lru_distances(prepared.steps, prepared.first_counted); };
}

Curve::Curve(const PreparedTrace& prepared)
    : stats_(prepared.stats),
      name_(stats_.entry_size ? "belady" : "lower-bound"),
      replay_([&](std::size_t capacity) {
        return AuditRow{.policy = name_, .misses = fewest_misses(prepared, {capacity})};
      }) {
  if (stats_.entry_size) distances_ = [&] { return belady_distances(prepared.reuses); };
}

void Curve::add(const AuditRow& row) {
  const std::lock_guard lock(mutex_);
  known_.emplace(row.capacity,
                 AuditOutcome{name_, row.capacity, row.misses, row.cost, row.missed_size});
}

const AuditOutcome& Curve::at(std::size_t capacity) {
  std::unique_lock lock(mutex_);
  if (!known_.contains(capacity)) {
    lock.unlock();
    AuditRow row = replay_(capacity);
    row.capacity = capacity;
    add(row);
    lock.lock();
  }
  return known_.at(capacity);
}

const std::vector<MissCurve::Point>& Curve::staircase() {
  if (staircase_.empty()) staircase_ = points_of(stats_, distances_());
  return staircase_;
}

std::optional<std::size_t> Curve::room_for(double goal, Measure measure, double tolerance,
                                           std::size_t from) {
  if (one_pass_ && measure == Measure::kCount) {
    const auto first = std::ranges::partition_point(staircase(), [&](const MissCurve::Point& step) {
      return static_cast<double>(step.misses) > goal;
    });
    return first != staircase_.end() ? std::optional(first->capacity) : std::nullopt;
  }

  const auto enough = [&](const AuditOutcome& outcome) { return score(outcome, measure) <= goal; };
  auto high = std::find_if(known_.lower_bound(from), known_.end(),
                           [&](const auto& point) { return enough(point.second); });
  if (high == known_.end() || high->first > stats_.ample) {
    if (!enough(at(stats_.ample))) return std::nullopt;
    high = known_.find(stats_.ample);
  }
  if (high == known_.begin() && enough(at(0))) return 0;
  return narrow(std::prev(high)->first, high->first, tolerance,
                [&](std::size_t capacity) { return score(at(capacity), measure) - goal; });
}

}  // namespace tenure::detail
