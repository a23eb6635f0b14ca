#include "measurements.h"

#include <benchmark/benchmark.h>

#include <algorithm>
#include <deque>
#include <functional>
#include <iostream>
#include <stdexcept>

#include "pauses.h"
#include "worker_process.h"

namespace tenure::bench {
namespace {

// They all start at once.
std::deque<WorkerProcess> start_workers(const std::string& job, const Race& race) {
  std::deque<WorkerProcess> workers;
  for (const Entrant& entrant : race.entrants) {
    workers.emplace_back(job, entrant.cache, entrant.workload);
  }
  return workers;
}

// Keeps the workers of one race at a time, which serve all of its rounds.
class Track {
 public:
  Figures run(const Race& race, Round round) {
    if (race_ != &race) {
      workers_.clear();
      workers_ = start_workers("speed", race);
      for (WorkerProcess& worker : workers_) worker.receive<bool>();
      race_ = &race;
    }
    Figures figures;
    for (std::size_t i = 0; i < workers_.size(); ++i) {
      const Entrant& entrant = race.entrants[i];
      if (entrant.cache == "bare-map" && round.threads > 1) continue;
      const Throughput throughput = workers_[i].run(round);
      figures[entrant.label] = throughput.millions_a_second;
      figures[hit_ratio_of(entrant.label)] = throughput.hit_ratio;
    }
    return figures;
  }

  // Ends the workers, so that none has a thread that could disturb what is measured next.
  void clear() { *this = {}; }

 private:
  const Race* race_ = nullptr;
  std::deque<WorkerProcess> workers_;
};

// The mean of each cache's sizes.
Figures measure_memory(const Race& race) {
  std::deque<WorkerProcess> workers = start_workers("memory", race);
  Figures means;
  for (std::size_t i = 0; i < workers.size(); ++i) {
    const std::string& label = race.entrants[i].label;
    const auto sizes = std::ranges::count(race.entrants, label, &Entrant::label);
    means[label] += workers[i].receive<double>() / static_cast<double>(sizes);
  }
  return means;
}

auto& add_cell(const std::string& name, const std::function<Figures()>& measure_once) {
  const auto body = [measure_once](benchmark::State& state) {
    while (state.KeepRunning()) {
      const Figures figures = measure_once();
      state.counters.insert(figures.begin(), figures.end());
    }
  };
  return *benchmark::RegisterBenchmark(name.c_str(), body)->Iterations(1);
}

// Keeps each cell's medians, or else its only run, and shows which cell has ended.
class Collector final : public benchmark::BenchmarkReporter {
 public:
  explicit Collector(Results& results) : results_(results) {}

  bool ReportContext(const Context& /*context*/) override { return true; }

  void ReportRuns(const std::vector<Run>& runs) override {
    for (const Run& run : runs) {
      const std::string& cell = run.run_name.function_name;
      if (run.aggregate_name == "cv") keep_spreads(run.counters);
      if (run.aggregate_name != "median" && run.repetitions > 1) continue;
      results_.medians[cell] = {run.counters.begin(), run.counters.end()};
      std::cerr << "Measured " << cell << '\n';
    }
  }

 private:
  void keep_spreads(const benchmark::UserCounters& spreads) {
    for (const auto& [label, spread] : spreads) {
      if (spreads.contains(hit_ratio_of(label))) results_.spreads.push_back(spread);
    }
  }

  Results& results_;
};

}  // namespace

Results measure(const Plan& plan, double seconds) {
  Track track;
  for (const Races* races : {&plan.strings, &plan.integers, &plan.features}) {
    for (const Race& race : *races) {
      for (const int threads : race.thread_counts) {
        add_cell(race.cell(threads), [&, threads] { return track.run(race, {threads, seconds}); });
      }
    }
  }
  for (const Race& race : plan.memory) {
    add_cell(race.cell(1), [&] { return measure_memory(race); }).Repetitions(1);
  }
  if (plan.pause_entries > 0) {
    add_cell("pauses", [&] {
      track.clear();
      return measure_pauses(plan.pause_entries);
    }).Repetitions(1);
  }

  Results results{plan};
  Collector collector(results);
  const std::size_t cells = benchmark::RunSpecifiedBenchmarks(&collector);
  benchmark::ClearRegisteredBenchmarks();
  if (cells == 0) throw std::invalid_argument("the arguments leave nothing to measure");
  return results;
}

}  // namespace tenure::bench
