// Measures our policies beside other caches. docs/performance.md describes the method.
//
// It takes Google Benchmark's flags, the names of caches, and:
//
//   --all          Measures more than the nine cells.
//   --small        Shrinks the caches, to test this program quickly.
//   --update=DOCS  Writes the results to the page and the chart in the directory DOCS.

#include <benchmark/benchmark.h>
#include <fmt/format.h>

#include <algorithm>
#include <exception>
#include <iostream>
#include <memory>
#include <optional>
#include <stdexcept>
#include <string>
#include <vector>

#include "contender.h"
#include "probe.h"
#include "report.h"
#include "tenure/policy.h"
#include "trial.h"

namespace tenure::bench {
namespace {

using Kind = Contender::Kind;

constexpr int kGrowthRuns = 3;

Contenders all_contenders(bool baselines) {
  using enum Feature;
  Contenders all;
  for (const std::string& policy : baselines ? policy_names() : recommended_policy_names()) {
    all.push_back({policy,
                   Kind::kOurs,
                   [policy](const Workload& workload) { return make_tenure(workload, policy); },
                   {kStrings, kTtl, kMaxIdle, kRecording},
                   /*in_depth=*/policy == "default" || policy == "lru"});
  }
  all.push_back({"hyperclock", Kind::kOtherPeer, make_hyperclock});
  all.push_back({"mutex-lru", Kind::kLruPeer, make_mutex_lru, {kStrings}});
  all.push_back({"leveldb-lru", Kind::kLruPeer, make_leveldb_lru, {kStrings}});
  all.push_back({"rocksdb-lru", Kind::kLruPeer, make_rocksdb_lru, {kStrings}});
  all.push_back({"tbb-lru", Kind::kLruPeer, make_tbb_lru, {kStrings}});
  all.push_back({"bare-map", Kind::kYardstick, make_bare_map});
  return all;
}

// No names means all but the baselines.
Contenders contenders_named(const std::vector<std::string>& names) {
  if (names.empty()) return all_contenders(/*baselines=*/false);
  Contenders chosen;
  std::vector<std::string> known;
  for (Contender& contender : all_contenders(/*baselines=*/true)) {
    contender.in_depth = true;
    if (std::ranges::count(names, contender.name) > 0) chosen.push_back(contender);
    known.push_back(contender.name);
  }
  for (const std::string& name : names) {
    if (std::ranges::count(known, name) > 0) continue;
    throw std::invalid_argument(fmt::format("'{}' is neither a flag nor a cache; the caches are {}",
                                            name, fmt::join(known, ", ")));
  }
  return chosen;
}

// An iteration is one request. The trial runs its own threads because Google Benchmark averages
// each thread's time, which is less than the wall time when threads outnumber cores.
void measure(benchmark::State& state, Trial& trial, int threads) {
  std::size_t hits = 0;
  while (state.KeepRunningBatch(state.max_iterations)) {
    hits += trial.run(state.max_iterations, threads);
  }
  state.SetItemsProcessed(state.iterations());
  state.counters["hit_ratio"] = {static_cast<double>(hits), benchmark::Counter::kAvgIterations};
}

// One cache, made when first needed, serves every thread count and repetition.
void register_trial(const Contender& contender, const Workload& workload) {
  const auto trial = std::make_shared<std::optional<Trial>>();
  for (const int threads : workload.thread_counts) {
    const auto body = [=](benchmark::State& state) {
      if (!trial->has_value()) trial->emplace(contender, workload);
      // Untimed, because the last benchmark has filled the processor's caches with its own data.
      (*trial)->run(state.max_iterations / 2, threads);
      if (workload.feature != Feature::kRecording) return measure(state, **trial, threads);
      const double bytes = (*trial)->record([&] { measure(state, **trial, threads); });
      state.counters["bytes"] = {bytes, benchmark::Counter::kAvgIterations};
    };
    const std::string name = contender.name + '/' + cell_name(workload, threads);
    benchmark::RegisterBenchmark(name.c_str(), body)->UseRealTime()->MeasureProcessCPUTime();
  }
}

void register_probe(const Contender& contender, const std::string& probe, std::size_t entries,
                    int runs) {
  const auto body = [=](benchmark::State& state) {
    while (state.KeepRunning()) {
      const Figures figures = spawn_probe(probe, contender, entries);
      state.counters.insert(figures.begin(), figures.end());
    }
  };
  const std::string name = contender.name + '/' + probe;
  benchmark::RegisterBenchmark(name.c_str(), body)->Iterations(1)->Repetitions(runs);
}

void register_cells(const Contender& contender, const Plan& plan) {
  if (contender.kind == Kind::kYardstick) {
    Workload hits = plan.cells.front();
    hits.thread_counts = {1};
    return register_trial(contender, hits);
  }
  for (const Workload& workload : plan.cells) register_trial(contender, workload);
}

void register_the_rest(const Contender& contender, const Plan& plan) {
  if (contender.in_depth) register_probe(contender, "growth", plan.growth_entries, kGrowthRuns);
  if (contender.kind == Kind::kYardstick) return;
  register_probe(contender, "memory", plan.memory_entries, /*runs=*/1);
  if (!contender.in_depth) return;
  for (const Workload& workload : plan.variations()) {
    if (workload.feature == Feature::kNone ||
        std::ranges::count(contender.features, workload.feature) > 0) {
      register_trial(contender, workload);
    }
  }
}

// Shows runs on standard error, and keeps each benchmark's medians, or else its only run.
class Collector final : public benchmark::ConsoleReporter {
 public:
  explicit Collector(Results& results) : ConsoleReporter(OO_Tabular), results_(results) {
    SetOutputStream(&std::cerr);
  }

  void ReportRuns(const std::vector<Run>& runs) override {
    ConsoleReporter::ReportRuns(runs);
    for (const Run& run : runs) {
      const auto speed = run.counters.find("items_per_second");
      if (run.aggregate_name == "cv" && speed != run.counters.end()) {
        results_.spreads.push_back(speed->second);
      }
      if (run.run_type == Run::RT_Aggregate && run.aggregate_name != "median") continue;
      results_.medians[run.run_name.function_name] = {run.counters.begin(), run.counters.end()};
    }
  }

 private:
  Results& results_;
};

bool run(std::vector<std::string> arguments) {
  if (arguments.size() == 4 && arguments[0] == "--probe") {
    run_probe(arguments[1], contenders_named({arguments[2]}).front(), std::stoul(arguments[3]));
  }
  const bool all = std::erase(arguments, "--all") > 0;
  const bool small = std::erase(arguments, "--small") > 0;
  std::string docs;
  std::erase_if(arguments, [&](const std::string& argument) {
    constexpr std::string_view kFlag = "--update=";
    if (argument.starts_with(kFlag)) docs = argument.substr(kFlag.size());
    return argument.starts_with(kFlag);
  });

  Results results{Plan(small), contenders_named(arguments)};
  for (const Contender& contender : results.contenders) {
    register_cells(contender, results.plan);
    if (all) register_the_rest(contender, results.plan);
  }
  Collector collector(results);
  if (benchmark::RunSpecifiedBenchmarks(&collector) == 0) return false;
  for (const Section& section : summary(results)) std::cout << section.text << std::flush;
  if (!docs.empty()) update_page(docs, results);
  benchmark::ClearRegisteredBenchmarks();
  return true;
}

}  // namespace
}  // namespace tenure::bench

int main(int argc, char** argv) {
  benchmark::Initialize(&argc, argv);
  try {
    return tenure::bench::run({argv + 1, argv + argc}) ? 0 : 1;
  } catch (const std::exception& error) {
    std::cerr << "throughput: " << error.what() << '\n';
    return 1;
  }
}
