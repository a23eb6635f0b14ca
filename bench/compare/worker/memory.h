// Measures the memory that a cache takes.

#ifndef TENURE_BENCH_COMPARE_WORKER_MEMORY_H_
#define TENURE_BENCH_COMPARE_WORKER_MEMORY_H_

#include <string>

#include "workload.h"

namespace tenure::bench {

// Makes the cache, churns it, and returns the growth in resident bytes for each entry, beyond key
// and value. The values must be integers, and nothing else may have used the heap much.
double bytes_for_each_entry(const std::string& cache, const Workload& workload);

}  // namespace tenure::bench

#endif  // TENURE_BENCH_COMPARE_WORKER_MEMORY_H_
