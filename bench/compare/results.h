// What a run measured. NaN stands for what it did not.

#ifndef TENURE_BENCH_COMPARE_RESULTS_H_
#define TENURE_BENCH_COMPARE_RESULTS_H_

#include <cmath>
#include <map>
#include <string>
#include <vector>

#include "plan.h"

namespace tenure::bench {

// By name. An entrant's speed, or its bytes, are under its label.
using Figures = std::map<std::string, double>;

inline std::string hit_ratio_of(const std::string& label) { return label + " hit ratio"; }

struct Results {
  double figure(const std::string& cell, const std::string& name) const {
    const auto found = medians.find(cell);
    return found != medians.end() && found->second.contains(name) ? found->second.at(name) : NAN;
  }

  // The speed of `cache` over that of the fastest of `peers` that were measured.
  double lead(const std::string& cell, const std::string& cache, const Names& peers) const {
    double fastest = NAN;
    for (const std::string& peer : peers) fastest = std::fmax(fastest, figure(cell, peer));
    return figure(cell, cache) / fastest;
  }

  // Those that were measured, in order.
  Names cells(const Races& races) const {
    Names names;
    for (const Race& race : races) {
      for (const int threads : race.thread_counts) {
        if (medians.contains(race.cell(threads))) names.push_back(race.cell(threads));
      }
    }
    return names;
  }

  Plan plan;
  std::map<std::string, Figures> medians = {};  // By cell.
  std::vector<double> spreads = {};  // For each speed, its rounds' deviation over their mean.
};

}  // namespace tenure::bench

#endif  // TENURE_BENCH_COMPARE_RESULTS_H_
