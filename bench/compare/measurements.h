// Carries out a plan under Google Benchmark, whose flags choose cells, repeat them and save them.

#ifndef TENURE_BENCH_COMPARE_MEASUREMENTS_H_
#define TENURE_BENCH_COMPARE_MEASUREMENTS_H_

#include "plan.h"
#include "results.h"

namespace tenure::bench {

// A cell is one benchmark. Each of its repetitions is a round, in which every entrant in turn is
// timed for `seconds`. Progress goes to standard error. Throws std::invalid_argument if no cell
// is chosen, and std::runtime_error if a worker fails.
Results measure(const Plan& plan, double seconds);

}  // namespace tenure::bench

#endif  // TENURE_BENCH_COMPARE_MEASUREMENTS_H_
