// What a run measures: the workloads, and the caches that take part in each.

#ifndef TENURE_BENCH_COMPARE_PLAN_H_
#define TENURE_BENCH_COMPARE_PLAN_H_

#include <cstddef>
#include <string>
#include <vector>

#include "workload.h"

namespace tenure::bench {

using Names = std::vector<std::string>;

// The peers that the workloads with string keys are judged by, without RocksDB 11 and with it.
inline const Names kStringPeers = {"sharded-lru", "leveldb-lru", "hyperclock"};
inline const Names kAllStringPeers = {"sharded-lru", "leveldb-lru", "hyperclock", "hyperclock-11"};

// Likewise for integer keys, where only the last list has the sharded LRU and RocksDB 11.
inline const Names kLruPeers = {"mutex-lru", "leveldb-lru", "rocksdb-lru"};
inline const Names kIntegerPeers = {"mutex-lru", "leveldb-lru", "rocksdb-lru", "hyperclock"};
inline const Names kAllIntegerPeers = {"sharded-lru", "mutex-lru",  "leveldb-lru",
                                       "rocksdb-lru", "hyperclock", "hyperclock-11"};

struct Entrant {
  std::string label;  // The cache's name, unless it takes part twice.
  std::string cache;
  Workload workload;
};

// Caches that are measured side by side.
struct Race {
  // Such as "integers/mixed/8".
  std::string cell(int threads) const { return group + '/' + name + '/' + std::to_string(threads); }

  std::string group;
  std::string name;
  std::vector<int> thread_counts;
  std::vector<Entrant> entrants;
};

using Races = std::vector<Race>;

struct Plan {
  Races strings;
  Races integers;
  Races features;  // Each policy enters with a feature, and without it as `label_without`.
  Races memory;    // Each cache enters once for each of three sizes.
  std::size_t pause_entries = 0;  // Zero if pauses are not measured.
};

inline std::string label_without(const std::string& policy) { return policy + " without"; }

struct Selection {
  Names names;         // Of caches, workloads and groups of workloads.
  bool all = false;    // Whether to measure every group and policy, unless some are named.
  bool small = false;  // For testing the benchmark: the figures mean nothing.
};

// Throws std::invalid_argument for an unknown name.
Plan make_plan(const Selection& selection);

}  // namespace tenure::bench

#endif  // TENURE_BENCH_COMPARE_PLAN_H_
