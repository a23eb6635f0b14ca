#include "tenure/bench.h"

#include <algorithm>
#include <cmath>
#include <stdexcept>
#include <thread>

#include "measure/live_run.h"
#include "trace/model/capacity_share.h"
#include "trace/model/trace_data.h"

namespace tenure {
namespace detail {
namespace {

constexpr std::size_t kMaxThreads = 1024;

double footprint_of(const OpLog& steps) {
  std::vector<bool> seen(steps.key_count());
  double footprint = 0;
  for (std::size_t step = 0; step < steps.size(); ++step) {
    if (!may_store(steps.op(step)) || seen[steps.key(step)]) continue;
    seen[steps.key(step)] = true;
    footprint += static_cast<double>(steps.weight(step).size);
  }
  return footprint;
}

bool has_sizes(const OpLog& steps) {
  for (std::size_t step = 0; step < steps.size(); ++step) {
    if (may_store(steps.op(step)) && steps.weight(step).size != 1) return true;
  }
  return false;
}

BenchOptions completed(BenchOptions options, const TraceData& data) {
  if (!std::isfinite(options.seconds) || options.seconds < 0) {
    throw std::invalid_argument("seconds " + std::to_string(options.seconds) +
                                " must be finite and not negative");
  }
  for (const std::size_t threads : options.threads) {
    if (threads >= 1 && threads <= kMaxThreads) continue;
    throw std::invalid_argument("threads " + std::to_string(threads) + " must be from 1 to " +
                                std::to_string(kMaxThreads));
  }
  const double footprint = footprint_of(data.steps);
  for (const double share : options.capacity_shares) {
    check_capacity_share(share);
    options.capacities.push_back(capacity_for_share(share, footprint));
  }
  if (options.capacities.empty()) {
    options.capacities = {data.recorded ? data.recorded->largest_capacity
                                        : capacity_for_share(0.1, footprint)};
  }
  if (options.threads.empty()) {
    options.threads.push_back(1);
    const std::size_t cores = std::thread::hardware_concurrency();
    if (cores > 1) options.threads.push_back(std::min(cores, kMaxThreads));
  }
  return options;
}

BenchRow measure_row(const OpLog& steps, const Options& cache, std::size_t threads,
                     double seconds) {
  BenchRow row{cache.policy.name(), cache.capacity, threads};
  row.capacity_in_bytes = has_sizes(steps);
  for (std::size_t step = 0; step < steps.size(); ++step) {
    if (is_operation(steps.op(step))) ++row.operations;
    if (is_request(steps.op(step))) ++row.requests;
  }
  if (row.requests == 0) throw std::invalid_argument("the trace has no requests to measure");

  const auto start = std::chrono::steady_clock::now();
  std::uint64_t runs = 0;
  do {
    const LiveRunResult run = run_live(steps, cache, threads, /*latencies=*/nullptr);
    row.hits += run.hits;
    row.seconds += run.seconds;
    ++runs;
  } while (std::chrono::steady_clock::now() - start < std::chrono::duration<double>(seconds));
  row.operations *= runs;
  row.requests *= runs;

  Histogram latencies;
  run_live(steps, cache, threads, &latencies);
  row.p50 = std::chrono::nanoseconds(latencies.quantile(500));
  row.p99 = std::chrono::nanoseconds(latencies.quantile(990));
  row.p999 = std::chrono::nanoseconds(latencies.quantile(999));
  row.max = std::chrono::nanoseconds(latencies.quantile(1000));
  return row;
}

}  // namespace
}  // namespace detail

std::vector<BenchRow> measure(const Trace& trace, const BenchOptions& options) {
  const detail::TraceData& data = detail::TraceAccess::data(trace);
  const BenchOptions all = detail::completed(options, data);
  std::vector<BenchRow> rows;
  for (const std::size_t capacity : all.capacities) {
    for (const PolicySpec& policy : all.policies) {
      for (const std::size_t threads : all.threads) {
        rows.push_back(detail::measure_row(data.steps, {capacity, policy, all.shards, all.seed},
                                           threads, all.seconds));
      }
    }
  }
  return rows;
}

}  // namespace tenure
