// Times one cache under one workload.

#ifndef TENURE_BENCH_COMPARE_WORKER_TRIAL_H_
#define TENURE_BENCH_COMPARE_WORKER_TRIAL_H_

#include <cstddef>
#include <vector>

#include "worker/server.h"
#include "workload.h"

namespace tenure::bench {

class Trial {
 public:
  // Fills and warms the cache. Throws std::runtime_error unless it then holds all the keys, or as
  // many as its capacity, to within 0.1% or 32 entries.
  Trial(Server& server, const Workload& workload);

  // Serves more of the stream. The threads claim short stretches of it as they go, so that none
  // replays another's keys.
  Throughput run(Round round);

 private:
  // Returns the misses.
  std::size_t serve_stretch(std::size_t stretch);

  Server& server_;
  const std::vector<Id> stream_;  // The same for every cache. It starts again when it ends.
  std::size_t stretches_served_ = 0;
};

}  // namespace tenure::bench

#endif  // TENURE_BENCH_COMPARE_WORKER_TRIAL_H_
