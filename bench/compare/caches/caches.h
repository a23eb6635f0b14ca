// The caches that workers hold. Each is defined in the file of its name.

#ifndef TENURE_BENCH_COMPARE_CACHES_CACHES_H_
#define TENURE_BENCH_COMPARE_CACHES_CACHES_H_

#include <memory>
#include <string>

#include "worker/server.h"

namespace tenure::bench {

std::unique_ptr<Server> make_bare_map(const Workload& workload);
std::unique_ptr<Server> make_hyperclock(const Workload& workload);
std::unique_ptr<Server> make_leveldb_lru(const Workload& workload);
std::unique_ptr<Server> make_mutex_lru(const Workload& workload);
std::unique_ptr<Server> make_rocksdb_lru(const Workload& workload);
std::unique_ptr<Server> make_sharded_lru(const Workload& workload);
std::unique_ptr<Server> make_tenure(const Workload& workload, const std::string& policy);

}  // namespace tenure::bench

#endif  // TENURE_BENCH_COMPARE_CACHES_CACHES_H_
