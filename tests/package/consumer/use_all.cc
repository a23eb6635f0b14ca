// Calls into each installed library, so that all must link.

#include <tenure/audit.h>

#ifdef HAS_LEVELDB
#include <tenure/leveldb.h>
#endif
#ifdef HAS_ROCKSDB
#include <tenure/rocksdb.h>
#endif
#ifdef HAS_SQLITE
#include <tenure/sqlite.h>
#endif
#ifdef HAS_PROMETHEUS
#include <tenure/prometheus.h>
#endif
#ifdef HAS_REDIS
#include <tenure/redis.h>
#endif

int main() {
  tenure::Trace trace;
  for (const char* key : {"a", "b", "c", "a"}) trace.request(key);
  bool good = tenure::audit(trace, {.capacities = {2}}).find("belady", 2)->misses == 3;
#ifdef HAS_LEVELDB
  good &= tenure::make_leveldb_cache({.capacity = 1})->TotalCharge() == 0;
#endif
#ifdef HAS_ROCKSDB
  good &= tenure::make_rocksdb_cache({.capacity = 1})->GetCapacity() == 1;
#endif
#ifdef HAS_SQLITE
  tenure::install_sqlite_cache();
#endif
#ifdef HAS_PROMETHEUS
  good &= tenure::PrometheusCollector().Collect().empty();
#endif
#ifdef HAS_REDIS
  try {
    const tenure::RedisCache cache({.capacity = 1}, {.connections = 0});
    good = false;
  } catch (const std::invalid_argument&) {
  }
#endif
  return good ? 0 : 1;
}
