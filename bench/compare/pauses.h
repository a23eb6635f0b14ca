// Looks for the longest calls in a large cache whose entries expire.

#ifndef TENURE_BENCH_COMPARE_PAUSES_H_
#define TENURE_BENCH_COMPARE_PAUSES_H_

#include <cstddef>

#include "results.h"

namespace tenure::bench {

// The rows of the result: first those in a thread's processor time, then those in wall time.
inline const Names kWorkPhases = {"filling", "churn", "mass expiry", "empty loop"};
inline const Names kWaitPhases = {"beside `for_each`", "beside `save_snapshot`",
                                  "empty loop beside a busy thread"};

// The columns. The times are in microseconds.
inline const Names kPauseFigures = {"Calls",   "Expired",         "p99.9",
                                    "Maximum", "Calls over 2 ms", "Longest wait"};

// The columns of the table that has a row for each policy.
inline const Names kPolicyPhases = {"Filling", "Hits", "Churn", "Mass expiry"};

inline std::string pause_figure(const std::string& row, const std::string& column) {
  return row + ": " + column;
}

// Each figure is under the name that `pause_figure` gives it.
Figures measure_pauses(std::size_t entries);

}  // namespace tenure::bench

#endif  // TENURE_BENCH_COMPARE_PAUSES_H_
