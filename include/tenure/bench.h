// How fast a live cache serves a trace. Link with tenure::audit.

#ifndef TENURE_BENCH_H_
#define TENURE_BENCH_H_

#include <chrono>
#include <cstddef>
#include <cstdint>
#include <string>
#include <vector>

#include "tenure/detail/base/compiler.h"
#include "tenure/policy.h"
#include "tenure/trace.h"

namespace tenure {

struct BenchOptions {
  // If there are none, nor any `capacity_shares`: a recording's largest, else a tenth of the room
  // that all keys would take.
  std::vector<std::size_t> capacities = {};

  // The recommended ones, unless given.
  std::vector<PolicySpec> policies = detail::recommended_policies();

  // From 1 to 1024. If there are none: 1, and the number of cores.
  std::vector<std::size_t> threads = {};

  // As a cache's.
  std::size_t shards = 0;
  std::uint64_t seed = 0;

  // Each row repeats the trace, on a new cache each time, until this has passed.
  double seconds = 0.5;

  // More capacities, as shares of the room that all keys would take: 0.1 for 10%.
  std::vector<double> capacity_shares = {};
};

struct BenchRow {
  std::string policy;
  std::size_t capacity = 0;
  std::size_t threads = 0;

  // Summed over the repeats. Operations are requests and any writes, erases and clears.
  std::uint64_t operations = 0;
  std::uint64_t requests = 0;
  std::uint64_t hits = 0;
  double seconds = 0;

  // Of single operations in one further pass, each with one reading of the clock. A request that
  // misses includes its store. Percentiles are rounded up, by at most 1 part in 32.
  std::chrono::nanoseconds p50{}, p99{}, p999{}, max{};

  bool capacity_in_bytes = false;  // If not, every size is 1 and the capacity counts entries.
};

// A row for each capacity, policy and number of threads, nested in that order. The threads share
// one pass over the trace, so none replays another's keys. Throws std::invalid_argument for bad
// options or a trace with no requests, and whatever a policy throws.
TENURE_API std::vector<BenchRow> measure(const Trace& trace, const BenchOptions& options = {});

}  // namespace tenure

#endif  // TENURE_BENCH_H_
