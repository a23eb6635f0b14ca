// The one cache of the worker that is linked to RocksDB 11. Two versions cannot share a process.

#include "caches/caches.h"

namespace tenure::bench {

std::unique_ptr<Server> make_server(const std::string& cache, const Workload& workload) {
  if (cache == "hyperclock-11") return make_hyperclock(workload);
  throw std::invalid_argument("this worker has no such cache");
}

}  // namespace tenure::bench
