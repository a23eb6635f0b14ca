// The caches of the usual worker, by name.

#include "caches/caches.h"

namespace tenure::bench {

std::unique_ptr<Server> make_server(const std::string& cache, const Workload& workload) {
  if (cache == "bare-map") return make_bare_map(workload);
  if (cache == "hyperclock") return make_hyperclock(workload);
  if (cache == "leveldb-lru") return make_leveldb_lru(workload);
  if (cache == "mutex-lru") return make_mutex_lru(workload);
  if (cache == "rocksdb-lru") return make_rocksdb_lru(workload);
  if (cache == "sharded-lru") return make_sharded_lru(workload);
  return make_tenure(workload, cache);
}

}  // namespace tenure::bench
