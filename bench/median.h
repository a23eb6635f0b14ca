#ifndef TENURE_BENCH_MEDIAN_H_
#define TENURE_BENCH_MEDIAN_H_

#include <algorithm>
#include <vector>

namespace tenure::bench {

// There must be some samples. Of an even number, it is the upper of the middle two.
inline double median(std::vector<double> samples) {
  std::ranges::sort(samples);
  return samples[samples.size() / 2];
}

}  // namespace tenure::bench

#endif  // TENURE_BENCH_MEDIAN_H_
