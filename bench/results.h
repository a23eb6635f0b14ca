// What a run measured, and the arithmetic on it. NaN stands for what was not measured.

#ifndef TENURE_BENCH_RESULTS_H_
#define TENURE_BENCH_RESULTS_H_

#include <fmt/format.h>

#include <cmath>
#include <map>
#include <string>
#include <string_view>
#include <valarray>
#include <vector>

#include "contender.h"
#include "workload.h"

namespace tenure::bench {

using Figures = std::map<std::string, double>;

// A value for each cell.
using Series = std::valarray<double>;

// Such as "mixed/8".
inline std::string cell_name(const Workload& workload, int threads) {
  return fmt::format("{}/{}", workload.name, threads);
}

inline std::vector<std::string> cell_names(const Workloads& workloads) {
  std::vector<std::string> names;
  for (const Workload& workload : workloads) {
    for (const int threads : workload.thread_counts) names.push_back(cell_name(workload, threads));
  }
  return names;
}

// Over the cells that were measured.
inline double geometric_mean(const Series& ratios) {
  const Series measured = ratios[ratios > 0.0];
  if (measured.size() == 0) return NAN;
  return std::exp(std::log(measured).sum() / static_cast<double>(measured.size()));
}

struct Results {
  double figure(std::string_view cache, std::string_view cell, const std::string& name) const {
    const auto found = medians.find(fmt::format("{}/{}", cache, cell));
    return found == medians.end() ? NAN : found->second.at(name);
  }

  Series series(std::string_view cache, const Workloads& workloads, const std::string& name) const {
    const std::vector<std::string> cells = cell_names(workloads);
    Series values(cells.size());
    for (std::size_t i = 0; i < cells.size(); ++i) values[i] = figure(cache, cells[i], name);
    return values;
  }

  // In millions of requests a second.
  double speed(std::string_view cache, std::string_view cell) const {
    return figure(cache, cell, "items_per_second") / 1e6;
  }
  Series speeds(std::string_view cache, const Workloads& workloads) const {
    return series(cache, workloads, "items_per_second") / 1e6;
  }

  // The speed with a feature, such as `plan.ttl`, as a percentage of that without.
  Series shares(std::string_view cache, const Workloads& featured) const {
    Workloads plain = featured;
    for (std::size_t i = 0; i < plain.size(); ++i) plain[i].name = plan.cells[i].name;
    return 100.0 * speeds(cache, featured) / speeds(cache, plain);
  }

  // The top speed in each of the nine cells among the contenders of one kind.
  Series best(Contender::Kind kind) const {
    Series top(NAN, cell_names(plan.cells).size());
    for (const Contender& contender : contenders) {
      if (contender.kind == kind) top = faster(top, speeds(contender.name, plan.cells));
    }
    return top;
  }

  static Series faster(Series one, const Series& other) {
    for (std::size_t i = 0; i < one.size(); ++i) one[i] = std::fmax(one[i], other[i]);
    return one;
  }

  Plan plan;
  Contenders contenders;
  std::map<std::string, Figures> medians = {};  // By benchmark, such as "lru/mixed/8".
  std::vector<double> spreads = {};  // For each throughput, its runs' deviation over their mean.
};

}  // namespace tenure::bench

#endif  // TENURE_BENCH_RESULTS_H_
