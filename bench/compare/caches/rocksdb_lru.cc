// RocksDB's LRUCache, for integers.

#include "caches/caches.h"
#include "caches/rocksdb_cache.h"

namespace tenure::bench {
namespace {

struct PlainKeys {
  static auto encode(Integers::Key key) { return bytes_of(key); }
};

}  // namespace

std::unique_ptr<Server> make_rocksdb_lru(const Workload& workload) {
  rocksdb::LRUCacheOptions options;
  options.capacity = workload.capacity * kCharge;
  options.metadata_charge_policy = rocksdb::kDontChargeCacheMetadata;
  return std::make_unique<ServerOf<RocksDbCache<Integers, PlainKeys>, Integers>>(
      workload, rocksdb::NewLRUCache(options), /*erases_first=*/false);
}

}  // namespace tenure::bench
