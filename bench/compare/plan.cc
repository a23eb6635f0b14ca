#include "plan.h"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <stdexcept>

#include "tenure/policy.h"
#include "worker_process.h"

namespace tenure::bench {
namespace {

using enum Entries;
using enum Feature;

struct Named {
  std::string name;
  Workload workload;
};

using Group = std::vector<Named>;

constexpr double kSkew = 0.99;

constexpr Workload hits(Entries entries, Feature feature = kNone) {
  return {entries, 100'000, 80'000, kSkew, feature};
}
constexpr Workload mixed(Entries entries, Feature feature = kNone) {
  return {entries, 100'000, 1'000'000, kSkew, feature};
}
constexpr Workload churn(Entries entries) { return {entries, 100'000, 1'000'000, 0}; }

const Group kStringGroup = {
    {"ptr-hit", hits(kStringToPointer)},
    {"ptr-mixed", mixed(kStringToPointer)},
    {"ptr-churn", churn(kStringToPointer)},
    {"str-hit", hits(kStringToString)},
    {"str-mixed", mixed(kStringToString)},
    {"ptr-hit-ttl", hits(kStringToPointer, kTtl)},
    {"ptr-mixed-ttl", mixed(kStringToPointer, kTtl)},
    {"str-mixed-ttl", mixed(kStringToString, kTtl)},
    {"ptr-hit-idle", hits(kStringToPointer, kMaxIdle)},
    {"ptr-mixed-load", mixed(kStringToPointer, kLoad)},
    {"ptr-overwrite", hits(kStringToPointer, kOverwrite)},
    {"ptr-mixed-record", mixed(kStringToPointer, kRecording)},
    {"ptr-small", {kStringToPointer, 1'000, 10'000, kSkew}},
    {"ptr-large", {kStringToPointer, 5'000'000, 50'000'000, kSkew}},
};

const Group kIntegerGroup = {
    {"hits", hits(kIntegers)},
    {"mixed", mixed(kIntegers)},
    {"churn", churn(kIntegers)},
};

const Group kFeatureGroup = {
    {"hits-ttl", hits(kIntegers, kTtl)},
    {"hits-idle", hits(kIntegers, kMaxIdle)},
    {"hits-record", hits(kIntegers, kRecording)},
    {"hits-one-ttl", hits(kIntegers, kOneLifetime)},
    {"ptr-hit-one-ttl", hits(kStringToPointer, kOneLifetime)},
    {"hits-many", hits(kIntegers, kGetMany)},
    {"ptr-hit-many", hits(kStringToPointer, kGetMany)},
    {"hits-many-large", {kIntegers, 5'000'000, 4'000'000, 0, kGetMany}},
    {"ptr-hit-many-large", {kStringToPointer, 5'000'000, 4'000'000, 0, kGetMany}},
};

// The sizes are filled in later.
const Group kMemoryGroup = {
    {"integer-keys", {.entries = kIntegers}},
    {"integer-keys-ttl", {.entries = kIntegers, .feature = kTtl}},
    {"string-keys", {.entries = kStringToInteger}},
    {"string-keys-ttl", {.entries = kStringToInteger, .feature = kTtl}},
};

// They span most of a doubling, so that no table is measured only when it is fullest or emptiest.
constexpr std::size_t kMemorySizes[] = {400'000, 550'000, 700'000};

constexpr std::size_t kPauseEntries = 8'000'000;
constexpr std::size_t kSmallCapacity = 10'000;

bool has(const Names& names, const std::string& name) {
  return std::ranges::count(names, name) > 0;
}

Names operator+(Names first, const Names& second) {
  first.insert(first.end(), second.begin(), second.end());
  return first;
}

Names cache_names() { return policy_names() + kAllIntegerPeers + Names{"bare-map"}; }

Names workload_names() {
  Names names = {"strings", "integers", "features", "memory", "pauses"};
  for (const Group& group : {kStringGroup, kIntegerGroup, kFeatureGroup, kMemoryGroup}) {
    for (const Named& named : group) names.push_back(named.name);
  }
  return names;
}

class Planner {
 public:
  explicit Planner(const Selection& selection) : all_(selection.all), small_(selection.small) {
    for (const std::string& name : selection.names) {
      if (name == "hyperclock-11" && !has_rocksdb_11()) {
        throw std::invalid_argument(
            "hyperclock-11 needs TENURE_ROCKSDB_11; see docs/performance.md");
      }
      if (has(cache_names(), name)) {
        caches_.push_back(name);
      } else if (has(workload_names(), name)) {
        workloads_.push_back(name);
      } else {
        throw std::invalid_argument(fmt::format(
            "'{}' is not a flag, a cache or a workload.\nThe caches are {}.\nThe workloads are {}.",
            name, fmt::join(cache_names(), ", "), fmt::join(workload_names(), ", ")));
      }
    }
    if (workloads_.empty()) {
      workloads_ = all_ ? workload_names() : Names{"strings", "integers"};
    }
  }

  Plan plan() const {
    Plan plan{.strings = races("strings", kStringGroup, {1, 2, 8}, &Planner::side_by_side),
              .integers = races("integers", kIntegerGroup, {1, 2, 8}, &Planner::side_by_side),
              .features = races("features", kFeatureGroup, {1, 2}, &Planner::with_and_without),
              .memory = races("memory", kMemoryGroup, {1}, &Planner::at_each_size)};
    if (has(workloads_, "pauses") && (caches_.empty() || has(caches_, "default"))) {
      plan.pause_entries = small_ ? kSmallCapacity : kPauseEntries;
    }
    return plan;
  }

 private:
  using Entrants = std::vector<Entrant>;

  Races races(const std::string& group_name, const Group& group,
              const std::vector<int>& thread_counts,
              Entrants (Planner::*enter)(const Workload&) const) const {
    Races chosen;
    for (const Named& named : group) {
      if (!has(workloads_, group_name) && !has(workloads_, named.name)) continue;
      Race race{group_name, named.name, thread_counts, (this->*enter)(named.workload)};
      for (Entrant& entrant : race.entrants) set_size(entrant.workload);
      if (!race.entrants.empty()) chosen.push_back(race);
    }
    return chosen;
  }

  Entrants side_by_side(const Workload& workload) const {
    const bool integers = workload.entries == kIntegers;
    Names caches =
        integers ? policies(all_ ? recommended_policy_names() : Names{"default", "lru", "arc"}) +
                       peers(kAllIntegerPeers)
                 : policies({"default"}) + peers(kAllStringPeers);
    if (integers && workload.keys <= workload.capacity) caches = caches + peers({"bare-map"});
    Entrants entrants;
    for (const std::string& cache : caches) entrants.push_back({cache, cache, workload});
    return entrants;
  }

  Entrants with_and_without(const Workload& workload) const {
    Workload plain = workload;
    plain.feature = kNone;
    Entrants entrants;
    for (const std::string& policy : policies({"default"})) {
      entrants.push_back({policy, policy, workload});
      entrants.push_back({label_without(policy), policy, plain});
    }
    return entrants;
  }

  // Ghosts need both evictions and keys that return, so a quarter of the requests hit.
  Entrants at_each_size(const Workload& unsized) const {
    Names caches = policies({"default"});
    if (unsized.feature == kNone) caches = policies({"default", "lru"}) + peers(kStringPeers);
    Entrants entrants;
    for (const std::size_t size : kMemorySizes) {
      const Workload workload{unsized.entries, size, 4 * size, /*skew=*/0, unsized.feature};
      for (const std::string& cache : caches) entrants.push_back({cache, cache, workload});
    }
    return entrants;
  }

  Names policies(const Names& usual) const {
    return caches_.empty() ? usual : named_among(policy_names());
  }

  Names peers(Names usual) const {
    if (!has_rocksdb_11()) std::erase(usual, "hyperclock-11");
    return caches_.empty() ? usual : named_among(usual);
  }

  Names named_among(Names caches) const {
    std::erase_if(caches, [&](const std::string& cache) { return !has(caches_, cache); });
    return caches;
  }

  // A stream is longer than the cache can remember.
  void set_size(Workload& workload) const {
    if (small_) {
      workload.keys = workload.keys * kSmallCapacity / workload.capacity;
      workload.capacity = kSmallCapacity;
      workload.stream_length = 1 << 16;
    } else if (workload.capacity > 1'000'000) {
      workload.stream_length = 1 << 24;
    } else {
      workload.stream_length = workload.entries == kIntegers ? 1 << 23 : 1 << 22;
    }
  }

  bool all_;
  bool small_;
  Names caches_;  // Empty unless some are named.
  Names workloads_;
};

}  // namespace

Plan make_plan(const Selection& selection) { return Planner(selection).plan(); }

}  // namespace tenure::bench
