#include "audit/sizing.h"

#include <algorithm>
#include <cmath>
#include <functional>

#include "audit/knee.h"
#include "policy/traits.h"

namespace tenure::detail {
namespace {

// Tolerances of a search for room. The last is met by the points that are known already.
constexpr double kToTheUnit = 0;
constexpr double kOnePercent = 0.01;
constexpr double kNoReplays = 1;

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

bool is_built_in(const PolicySpec& policy) { return PolicySpecAccess::traits(policy) != nullptr; }

// The most misses that are within `miss_ratio`.
double misses_allowed(const TraceStats& stats, double miss_ratio) {
  const auto requests = static_cast<double>(stats.requests.count);
  const double nearest = std::round(miss_ratio * requests);
  return nearest > 0 && nearest / requests > miss_ratio ? nearest - 1 : nearest;
}

}  // namespace

Sizing::Sizing(const PreparedTrace& prepared, const AuditOptions& options,
               const PolicySpec* current)
    : prepared_(prepared), options_(options), optimum_(prepared) {
  for (const PolicySpec& policy : options.policies) {
    all_.push_back(&policies_.emplace_back(prepared, policy));
    if (&policy == current) current_ = all_.back();
  }
  all_.push_back(&optimum_);
}

void Sizing::learn(const AuditRow& row) {
  for (Curve* curve : all_) {
    if (curve->name() == row.policy) curve->add(row);
  }
}

void Sizing::ask_to_match(const AuditRow& rival, std::optional<std::size_t>& answer) {
  matches_.push_back({score(rival, measure_of(prepared_.stats)), &answer});
}

void Sizing::search() {
  if (current_ == nullptr || prepared_.stats.requests.count == 0) return;
  std::ranges::sort(matches_, std::greater(), &Match::goal);
  match(kOnePercent);
  if (options_.recommend.value_or(std::ranges::any_of(options_.policies, is_built_in))) {
    recommended_ = recommend(prepared_, policies_, *current_);
  }
}

void Sizing::plan_extras(Jobs& jobs, const std::set<std::size_t>& audited) {
  if (options_.target_miss_ratio) {
    targeted_ = all_;
    if (!optimum_.complete()) targeted_.pop_back();  // A real cache may not reach a bound.
    jobs.begin_stage();
    for (Curve* curve : targeted_) {
      jobs.add(10, [this, curve] { reach_target(*curve, kToTheUnit); });
    }
  }
  if (!options_.curves) return;
  drawn_ = curve_capacities(prepared_.stats, audited);
  jobs.begin_stage();
  for (Curve* curve : all_) {
    if (curve->complete()) {
      jobs.add(10, [curve] { curve->staircase(); });
      continue;
    }
    for (const std::size_t capacity : drawn_) jobs.add(1, [=] { curve->at(capacity); });
  }
}

void Sizing::finish(AuditReport& report) {
  if (recommended_ && is_outdone(*recommended_, prepared_, policies_)) {
    recommended_ = recommend(prepared_, policies_, *current_);
  }
  report.recommended = recommended_;
  match(kNoReplays);
  for (Curve* curve : targeted_) report.targets.push_back(reach_target(*curve, kNoReplays));
  if (!options_.curves) return;
  for (Curve* curve : all_) report.curves.push_back(draw(*curve));
}

// The goals fall, so each search can start where the last one ended.
void Sizing::match(double tolerance) {
  std::size_t from = 0;
  for (const auto& [goal, answer] : matches_) {
    *answer = current_->room_for(goal, measure_of(prepared_.stats), tolerance, from);
    from = answer->value_or(prepared_.stats.ample);
  }
}

EnoughRoom Sizing::reach_target(Curve& curve, double tolerance) const {
  const double goal = misses_allowed(prepared_.stats, *options_.target_miss_ratio);
  EnoughRoom target{curve.name()};
  if (static_cast<double>(prepared_.reuses.unavoidable().count) > goal) return target;
  target.capacity = curve.room_for(goal, Measure::kCount, tolerance);
  target.smallest = target.capacity && (curve.complete() || *target.capacity <= 1);
  return target;
}

MissCurve Sizing::draw(Curve& curve) const {
  if (curve.complete()) return {curve.name(), true, curve.staircase()};
  MissCurve drawn{curve.name()};
  const bool chosen = recommended_ && recommended_->policy == curve.name();
  for (const auto& [capacity, outcome] : curve.known()) {
    if (drawn_.contains(capacity) || (chosen && capacity == recommended_->capacity)) {
      drawn.points.push_back({capacity, outcome.misses});
    }
  }
  return drawn;
}

}  // namespace tenure::detail
