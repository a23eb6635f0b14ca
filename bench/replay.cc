// How fast an audit replays a trace on one thread, beside a plain LRU simulator, and how its time
// and memory grow with the trace. docs/results.md has the method and the figures.

#include <benchmark/benchmark.h>
#include <sys/resource.h>

#include <cmath>
#include <cstdint>
#include <list>
#include <unordered_map>
#include <vector>

#include "audit/optimum/belady.h"
#include "audit/prepared_trace.h"
#include "base/random.h"
#include "tenure/audit.h"

namespace tenure::bench {
namespace {

using Key = std::uint64_t;

constexpr double kKeys = 1'000'000;
constexpr std::size_t kRequests = 2'000'000;
constexpr std::size_t kCapacity = 100'000;  // Of the long traces' audits.

// Close to Zipf's law with a skew of 1. The keys are scattered, so that no hash function gains from
// their order.
Key draw(detail::Random& random) {
  return (static_cast<Key>(std::pow(kKeys, random.fraction())) + 1) * 0x9E3779B97F4A7C15;
}

struct Sample {
  Sample() {
    detail::Random random(1);
    while (keys.size() < kRequests) trace.request(keys.emplace_back(draw(random)));
  }

  std::vector<Key> keys;
  Trace trace;
};

const Sample& sample() {
  static const Sample made;
  return made;
}

const detail::PreparedTrace& prepared() {
  static const detail::PreparedTrace made(detail::TraceAccess::data(sample().trace), 0);
  return made;
}

std::uint64_t plain_lru(const std::vector<Key>& keys, std::size_t capacity) {
  std::list<Key> order;
  std::unordered_map<Key, std::list<Key>::iterator> index(capacity);
  std::uint64_t misses = 0;
  for (const Key key : keys) {
    if (const auto found = index.find(key); found != index.end()) {
      order.splice(order.begin(), order, found->second);
      continue;
    }
    ++misses;
    if (order.size() == capacity) {
      index.erase(order.back());
      order.pop_back();
    }
    order.push_front(key);
    index.emplace(key, order.begin());
  }
  return misses;
}

void report(benchmark::State& state, std::size_t requests, std::uint64_t misses) {
  using benchmark::Counter;
  state.counters["misses"] = static_cast<double>(misses);
  state.counters["per_request"] =
      Counter(static_cast<double>(requests), Counter::kIsIterationInvariantRate | Counter::kInvert);
}

template <typename Replay>
void add_replay(const char* name, Replay replay) {
  const auto run = [replay](benchmark::State& state) {
    prepared();
    std::uint64_t misses = 0;
    while (state.KeepRunning()) misses = replay(static_cast<std::size_t>(state.range(0)));
    report(state, kRequests, misses);
  };
  benchmark::RegisterBenchmark(name, run)->Arg(1'000)->Arg(10'000)->Arg(100'000);
}

// Paid once for a trace, whatever is then replayed.
void number_keys(benchmark::State& state) {
  const std::vector<Key>& keys = sample().keys;
  while (state.KeepRunning()) {
    Trace trace;
    for (const Key key : keys) trace.request(key);
  }
  report(state, kRequests, 0);
}

// From drawing the keys to the report. The peak is the process's, so run one size at a time.
void whole_audit(benchmark::State& state) {
  const std::size_t requests = state.range(0) * 1'000'000;
  std::uint64_t misses = 0;
  while (state.KeepRunning()) {
    detail::Random random(1);
    Trace trace;
    for (std::size_t i = 0; i < requests; ++i) trace.request(draw(random));
    misses = audit(trace, {.capacities = {kCapacity}, .policies = {"lru"}, .recommend = false})
                 .results[0]
                 .misses;
  }
  report(state, requests, misses);
  rusage usage{};
  getrusage(RUSAGE_SELF, &usage);
  state.counters["peak_bytes"] = 1024 * static_cast<double>(usage.ru_maxrss);
}

void add_all() {
  add_replay("replay/list_and_map", [](std::size_t at) { return plain_lru(sample().keys, at); });
  add_replay("replay/lru", [](std::size_t at) { return prepared().replay("lru", {at}).count; });
  add_replay("replay/belady", [](std::size_t at) {
    return detail::belady(detail::Reuses(prepared().steps), 1, {at}).count;
  });
  benchmark::RegisterBenchmark("replay/number_keys", number_keys);
  benchmark::RegisterBenchmark("scale", whole_audit)->Arg(10)->Arg(30)->Arg(100)->Iterations(1);
}

}  // namespace
}  // namespace tenure::bench

int main(int argc, char** argv) {
  benchmark::SetDefaultTimeUnit(benchmark::kMillisecond);
  benchmark::Initialize(&argc, argv);
  if (benchmark::ReportUnrecognizedArguments(argc, argv)) return 2;
  tenure::bench::add_all();
  benchmark::RunSpecifiedBenchmarks();
}
