#include "tenure/audit.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <set>
#include <stdexcept>
#include <utility>

#include "audit/jobs.h"
#include "audit/prepared_trace.h"
#include "audit/rows.h"
#include "audit/sizing.h"
#include "policy/traits.h"
#include "tenure/detail/base/printable.h"
#include "trace/model/trace_data.h"

namespace tenure {
namespace detail {
namespace {

constexpr std::size_t kMostSeeds = 10'000;

// The default capacities: shares of the trace's footprint, each large enough for an entry of
// average size.
std::set<std::size_t> spread_capacities(const TraceStats& stats) {
  const double average = stats.footprint / std::max(1.0, static_cast<double>(stats.distinct));
  std::set<std::size_t> capacities;
  for (const double share : {0.01, 0.05, 0.2, 0.5}) {
    const double capacity = std::max(std::round(share * stats.footprint), std::ceil(average));
    capacities.insert(static_cast<std::size_t>(std::clamp(capacity, 1.0, 0x1p63)));
  }
  return capacities;
}

std::set<std::size_t> choose_capacities(const AuditOptions& options, const TraceData& data,
                                        const TraceStats& stats) {
  if (!options.capacities.empty()) return {options.capacities.begin(), options.capacities.end()};
  if (data.recorded) return {data.recorded->largest_capacity};
  return spread_capacities(stats);
}

// Replays at the same capacity as the `recorded` row get at least the room that the live cache had,
// so that the comparison is fair.
ReplayCapacity room_for(std::size_t capacity, const AuditOptions& options, const TraceData& data) {
  if (!data.recorded || capacity != data.recorded->largest_capacity) return {capacity};
  const bool own = options.capacities.empty();
  return {.capacity = own ? data.recorded->first_capacity : capacity,
          .follows_resizes = own,
          .follows_overdrafts = true};
}

const PolicySpec* find_policy(const AuditOptions& options, std::string_view name) {
  const auto found = std::ranges::find(options.policies, name, &PolicySpec::name);
  return found != options.policies.end() ? &*found : nullptr;
}

// Null if there are no policies.
const PolicySpec* current_policy(const AuditOptions& options, const TraceData& data) {
  const std::string recorded = data.recorded ? data.recorded->policy : "";
  for (const std::string& name : {options.current, recorded, std::string("lru")}) {
    if (const PolicySpec* policy = find_policy(options, name)) return policy;
  }
  return options.policies.empty() ? nullptr : &options.policies.front();
}

std::size_t seeds_for(const PolicySpec& policy, const AuditOptions& options, const OpLog& steps) {
  const PolicyTraits* traits = PolicySpecAccess::traits(policy);
  if (traits == nullptr) return options.seeds.value_or(1);  // A user's policy may be random.
  return traits->random ? options.seeds.value_or(steps.size() <= 1'000'000 ? 5 : 2) : 1;
}

void check(const AuditOptions& options) {
  std::set<std::string_view> names = {"belady", "recorded", "min-cost", "lower-bound"};
  for (const PolicySpec& policy : options.policies) {
    if (!names.insert(policy.name()).second) {
      throw std::invalid_argument("the name " + excerpt(policy.name()) +
                                  " is taken; each row of an audit needs its own");
    }
  }
  if (!options.current.empty() && find_policy(options, options.current) == nullptr) {
    throw std::invalid_argument("the current policy " + excerpt(options.current) +
                                " must be one of those audited");
  }
  if (const std::size_t seeds = options.seeds.value_or(1); seeds < 1 || seeds > kMostSeeds) {
    throw std::invalid_argument(fmt::format("seeds {} must be from 1 to {}", seeds, kMostSeeds));
  }
  if (const double ratio = options.target_miss_ratio.value_or(0); !(ratio >= 0 && ratio <= 1)) {
    throw std::invalid_argument(fmt::format("target miss ratio {} must be from 0 to 1", ratio));
  }
}

// Everything at one capacity.
struct Section {
  std::size_t capacity = 0;
  std::vector<AuditRow> rows = {};  // `recorded`, if it has this capacity, then the policies.
  std::vector<AuditRow> optima = {};
  std::optional<Advice> advice = std::nullopt;
};

class Auditor {
 public:
  Auditor(const TraceData& data, const AuditOptions& options)
      : data_(data),
        options_(options),
        prepared_(data, options.seed.value_or(data.recorded ? data.recorded->seed : 0)) {}

  AuditReport run() const {
    const TraceStats& stats = prepared_.stats;
    AuditReport report{
        .source = data_.source,
        .requests = stats.requests.count,
        .distinct = stats.distinct,
        .expired = static_cast<std::uint64_t>(std::ranges::count(data_.expired, true)),
        .seed = prepared_.seed,
        .requested_size = stats.requests.size,
        .warnings = data_.warnings,
        .target_miss_ratio = options_.target_miss_ratio};
    const std::set<std::size_t> capacities = choose_capacities(options_, data_, stats);
    std::vector<Section> sections;
    for (const std::size_t capacity : capacities) sections.push_back({capacity});

    Jobs jobs;
    for (Section& section : sections) plan_rows(jobs, section);
    if (options_.curves) {
      report.timeline.assign(stats.requests.timeline.begin(), stats.requests.timeline.end());
      plan_curves(jobs, prepared_, options_.policies, capacities, report.curves);
    }
    if (options_.target_miss_ratio) {
      plan_targets(jobs, prepared_, options_.policies, *options_.target_miss_ratio, report.targets);
    }
    jobs.begin_stage();
    for (Section& section : sections) jobs.add(8, [&] { conclude(section); });
    jobs.run(options_.threads, options_.progress);

    if (data_.recorded && !capacities.contains(data_.recorded->largest_capacity)) {
      report.results.push_back(recorded_row());
    }
    for (const Section& section : sections) {
      report.results.insert(report.results.end(), section.rows.begin(), section.rows.end());
      report.results.insert(report.results.end(), section.optima.begin(), section.optima.end());
      if (section.advice) report.advice.push_back(*section.advice);
    }
    std::ranges::stable_sort(report.results, {}, &AuditRow::capacity);
    for (AuditRow& row : report.results) {
      if (!options_.curves) row.timeline.clear();
    }
    return report;
  }

 private:
  bool has_recorded(const Section& section) const {
    return data_.recorded && data_.recorded->largest_capacity == section.capacity;
  }

  AuditRow recorded_row() const {
    AuditRow row = row_of("recorded", prepared_.stats.lookups);
    row.capacity = data_.recorded->largest_capacity;
    return row;
  }

  void plan_rows(Jobs& jobs, Section& section) const {
    const ReplayCapacity room = room_for(section.capacity, options_, data_);
    jobs.add(prepared_.steps.weighted() ? 10 : 1,
             [&, room] { section.optima = optimum_rows(prepared_, room); });
    section.rows.reserve(options_.policies.size() + 1);  // The jobs refer to its elements.
    if (has_recorded(section)) section.rows.push_back(recorded_row());
    for (const PolicySpec& policy : options_.policies) {
      const std::size_t seeds = seeds_for(policy, options_, prepared_.steps);
      AuditRow& row = section.rows.emplace_back();
      jobs.add(static_cast<double>(seeds),
               [&, room, seeds] { row = policy_row(prepared_, policy, room, seeds); });
    }
  }

  // What a row is judged by.
  double score(const AuditRow& row) const {
    return prepared_.stats.equal_costs ? static_cast<double>(row.misses) : row.cost;
  }

  void conclude(Section& section) const {
    for (AuditRow& row : section.optima) row.capacity = section.capacity;
    AuditRow& optimum = section.optima.back();
    for (AuditRow& row : section.rows) {
      row.capacity = section.capacity;
      row.ratio = score(row) == score(optimum) ? 1 : score(row) / score(optimum);
      if (!optimum.feasible || row.policy == "recorded") continue;
      optimum.feasible = {std::min(optimum.feasible->misses, row.misses),
                          std::min(optimum.feasible->cost, row.cost)};
    }
    if (!section.rows.empty()) section.advice = advise(section);
  }

  Advice advise(const Section& section) const {
    const PolicySpec* policy = current_policy(options_, data_);
    const bool live = has_recorded(section) && options_.current.empty();
    const AuditRow& present =
        *std::ranges::find(section.rows, live ? "recorded" : policy->name(), &AuditRow::policy);
    const AuditRow* best = &present;
    for (const AuditRow& row : section.rows) {
      if (row.policy != "recorded" && score(row) < score(*best)) best = &row;
    }

    const std::uint64_t unavoidable =
        std::min(prepared_.reuses.unavoidable().count, present.misses);
    const std::uint64_t fewest = std::min(section.optima.front().misses, present.misses);
    Advice advice{.capacity = section.capacity,
                  .policy = present.policy,
                  .unavoidable = unavoidable,
                  .need_room = fewest - unavoidable,
                  .lost = present.misses - fewest,
                  .best = best->policy};
    if (live) policy = find_policy(options_, data_.recorded->policy);
    if (best != &present && policy != nullptr && policy->name() != best->policy) {
      advice.matching_capacity = room_to_match(prepared_, *policy, *best);
    }
    if (const auto size = prepared_.stats.entry_size; size && *size <= section.capacity) {
      advice.phases = count_phases(prepared_.steps, prepared_.first_counted,
                                   ReplayCapacity{section.capacity}.slots(*size));
    }
    return advice;
  }

  const TraceData& data_;
  const AuditOptions& options_;
  PreparedTrace prepared_;
};

}  // namespace

}  // namespace detail

const AuditRow* AuditReport::find(std::string_view policy, std::size_t capacity) const {
  const auto found = std::ranges::find_if(results, [&](const AuditRow& row) {
    return row.capacity == capacity && row.policy == policy;
  });
  return found != results.end() ? &*found : nullptr;
}

AuditReport audit(const Trace& trace, const AuditOptions& options) {
  detail::check(options);
  return detail::Auditor(detail::TraceAccess::data(trace), options).run();
}

}  // namespace tenure
