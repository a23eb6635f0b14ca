#include "tenure/audit.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <set>
#include <stdexcept>
#include <utility>

#include "audit/jobs.h"
#include "audit/memory.h"
#include "audit/prepared_trace.h"
#include "audit/rows.h"
#include "audit/sizing.h"
#include "policy/traits.h"
#include "tenure/detail/base/printable.h"
#include "trace/model/capacity_share.h"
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
    capacities.insert(std::max(capacity_for_share(share, stats.footprint),
                               capacity_for_share(1, std::ceil(average))));
  }
  return capacities;
}

bool gives_capacities(const AuditOptions& options) {
  return !options.capacities.empty() || !options.capacity_shares.empty();
}

std::set<std::size_t> choose_capacities(const AuditOptions& options, const TraceData& data,
                                        const TraceStats& stats) {
  if (!gives_capacities(options)) {
    return data.recorded ? std::set{data.recorded->largest_capacity} : spread_capacities(stats);
  }
  std::set<std::size_t> capacities(options.capacities.begin(), options.capacities.end());
  for (const double share : options.capacity_shares) {
    capacities.insert(capacity_for_share(share, stats.footprint));
  }
  return capacities;
}

template <typename Predicate>
std::uint64_t count_steps(const OpLog& steps, const Predicate& counts) {
  std::uint64_t count = 0;
  for (std::size_t step = 0; step < steps.size(); ++step) count += counts(steps.op(step)) ? 1 : 0;
  return count;
}

std::uint64_t choose_warm_up(const AuditOptions& options, const OpLog& steps) {
  if (options.warm_up == 0 && options.warm_up_share == 0) return 0;
  const std::uint64_t requests = count_steps(steps, is_request);
  if (requests == 0) return 0;
  const double share = std::round(options.warm_up_share * static_cast<double>(requests));
  const std::uint64_t warm_up = std::max(options.warm_up, static_cast<std::uint64_t>(share));
  if (warm_up < requests) return warm_up;
  throw std::invalid_argument(fmt::format(
      "a warm-up of {} leaves none of the trace's {} requests to count", warm_up, requests));
}

// Replays at the same capacity as the `recorded` row get at least the room that the live cache had,
// so that the comparison is fair.
ReplayCapacity room_for(std::size_t capacity, const AuditOptions& options, const TraceData& data) {
  if (!data.recorded || capacity != data.recorded->largest_capacity) return {capacity};
  const bool own = !gives_capacities(options);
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
  for (const double share : options.capacity_shares) check_capacity_share(share);
  if (const double share = options.warm_up_share; !(share >= 0 && share < 1)) {
    throw std::invalid_argument(
        fmt::format("a warm-up of {:g}% must be from 0% to less than 100%", 100 * share));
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
        warm_up_(choose_warm_up(options, data.steps)),
        prepared_(data, options.seed.value_or(data.recorded ? data.recorded->seed : 0), warm_up_),
        current_(current_policy(options, data)),
        sizing_(prepared_, options, current_),
        room_varies_(data.recorded &&
                     count_steps(data.steps, [](Op op) { return op >= Op::kResize; }) > 0) {}

  AuditReport run(std::size_t threads) {
    const TraceStats& stats = prepared_.stats;
    AuditReport report{.source = data_.source,
                       .requests = stats.requests.count,
                       .distinct = stats.distinct,
                       .expired = count_expired(),
                       .seed = prepared_.seed,
                       .requested_size = stats.requests.size,
                       .warnings = data_.warnings,
                       .target_miss_ratio = options_.target_miss_ratio,
                       .capacity_in_bytes = stats.entry_size != std::size_t{1},
                       .warm_up = warm_up_};
    if (options_.curves) {
      report.timeline.assign(stats.requests.timeline.begin(), stats.requests.timeline.end());
    }
    const std::set<std::size_t> capacities = choose_capacities(options_, data_, stats);
    std::vector<Section> sections;
    for (const std::size_t capacity : capacities) sections.push_back({capacity});

    Jobs jobs;
    for (Section& section : sections) plan_rows(jobs, section);
    jobs.begin_stage();
    jobs.add(15, [&] {  // Each step of a search waits for the last, so the optima run beside it.
      for (Section& section : sections) choose_best(section);
      sizing_.search();
    });
    for (Section& section : sections) {
      jobs.add(prepared_.steps.weighted() ? 10 : 1, [&] { find_optima(section); });
    }
    jobs.begin_stage();
    for (Section& section : sections) jobs.add(1, [&] { conclude(section); });
    sizing_.plan_extras(jobs, capacities);
    jobs.run(threads, options_.progress);
    sizing_.finish(report);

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

  std::uint64_t count_expired() const {
    const std::size_t first = std::min(prepared_.first_counted, data_.expired.size());
    return std::count(data_.expired.begin() + first, data_.expired.end(), true);
  }

  // A row that followed the live cache's changes of room is no point of a curve.
  void share_with_sizing(const Section& section, const AuditRow& row) {
    if (!room_varies_ || !has_recorded(section)) sizing_.learn(row);
  }

  void plan_rows(Jobs& jobs, Section& section) {
    const ReplayCapacity room = room_for(section.capacity, options_, data_);
    section.rows.reserve(options_.policies.size() + 1);  // The jobs refer to its elements.
    if (has_recorded(section)) section.rows.push_back(recorded_row());
    for (const PolicySpec& policy : options_.policies) {
      const std::size_t seeds = seeds_for(policy, options_, prepared_.steps);
      AuditRow& row = section.rows.emplace_back();
      jobs.add(static_cast<double>(seeds), [&, room, seeds] {
        row = policy_row(prepared_, policy, room, seeds);
        row.capacity = section.capacity;
        share_with_sizing(section, row);
      });
    }
  }

  void find_optima(Section& section) const {
    section.optima = optimum_rows(prepared_, room_for(section.capacity, options_, data_));
    for (AuditRow& row : section.optima) row.capacity = section.capacity;
  }

  double score(const AuditRow& row) const {
    return detail::score(row, measure_of(prepared_.stats));
  }

  bool advises_live(const Section& section) const {
    return has_recorded(section) && options_.current.empty();
  }

  const AuditRow& present_row(const Section& section) const {
    return *std::ranges::find(section.rows, advises_live(section) ? "recorded" : current_->name(),
                              &AuditRow::policy);
  }

  // Begins the advice.
  void choose_best(Section& section) {
    if (section.rows.empty()) return;
    const AuditRow& present = present_row(section);
    const AuditRow* best = &present;
    for (const AuditRow& row : section.rows) {
      if (row.policy != "recorded" && score(row) < score(*best)) best = &row;
    }
    section.advice = {.capacity = section.capacity, .policy = present.policy, .best = best->policy};
    if (best == &present || best->policy == current_->name()) return;
    if (advises_live(section) && current_->name() != data_.recorded->policy) return;
    sizing_.ask_to_match(*best, section.advice->matching_capacity);
  }

  // Sets the rows beside the optima, and ends the advice.
  void conclude(Section& section) {
    share_with_sizing(section, section.optima.front());
    AuditRow& optimum = section.optima.back();
    for (AuditRow& row : section.rows) {
      row.ratio = score(row) == score(optimum) ? 1 : score(row) / score(optimum);
      if (!optimum.feasible || row.policy == "recorded") continue;
      optimum.feasible = {std::min(optimum.feasible->misses, row.misses),
                          std::min(optimum.feasible->cost, row.cost)};
    }
    if (!section.advice) return;

    Advice& advice = *section.advice;
    const std::uint64_t misses = present_row(section).misses;
    const std::uint64_t fewest = std::min(section.optima.front().misses, misses);
    advice.unavoidable = std::min(prepared_.reuses.unavoidable().count, misses);
    advice.need_room = fewest - advice.unavoidable;
    advice.lost = misses - fewest;
    if (const auto size = prepared_.stats.entry_size; size && *size <= section.capacity) {
      advice.phases = count_phases(prepared_.steps, prepared_.first_counted,
                                   ReplayCapacity{section.capacity}.slots(*size));
    }
  }

  const TraceData& data_;
  const AuditOptions& options_;
  std::uint64_t warm_up_;
  PreparedTrace prepared_;
  const PolicySpec* current_;
  Sizing sizing_;
  bool room_varies_;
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
  const detail::TraceData& data = detail::TraceAccess::data(trace);
  const std::size_t threads = options.max_memory
                                  ? detail::threads_that_fit(data, options, *options.max_memory)
                                  : options.threads;
  return detail::Auditor(data, options).run(threads);
}

}  // namespace tenure
