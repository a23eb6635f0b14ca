#ifndef TENURE_BENCH_GEOMETRIC_MEAN_H_
#define TENURE_BENCH_GEOMETRIC_MEAN_H_

#include <cmath>
#include <functional>

namespace tenure::bench {

// Of `ratio_of` each cell. There must be some cells.
double geometric_mean(const auto& cells, const auto& ratio_of) {
  double logarithms = 0;
  for (const auto& cell : cells) logarithms += std::log(std::invoke(ratio_of, cell));
  return std::exp(logarithms / static_cast<double>(cells.size()));
}

}  // namespace tenure::bench

#endif  // TENURE_BENCH_GEOMETRIC_MEAN_H_
