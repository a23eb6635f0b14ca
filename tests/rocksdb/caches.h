// RocksDB's LRUCache and ours, as caches of numbers.

#ifndef TENURE_TESTS_ROCKSDB_CACHES_H_
#define TENURE_TESTS_ROCKSDB_CACHES_H_

#include <cstddef>
#include <functional>
#include <string>

#include "rocksdb/any_version.h"
#include "support/block_contract.h"
#include "support/hosts.h"
#include "tenure/rocksdb.h"

namespace tenure::test {

struct RocksDb {
  using Cache = rocksdb::Cache;
  using Slice = rocksdb::Slice;

  template <auto kDestroy>
  static Handle* insert(Cache& cache, const Slice& key, void* value, std::size_t charge) {
    Handle* handle = nullptr;
    CHECK(test::insert(cache, key, value, charge, deleter<kDestroy>(), &handle).ok());
    return handle;
  }
  static std::size_t usage(const Cache& cache) { return cache.GetUsage(); }
};

using Numbers = Blocks<RocksDb>;
using Make = std::function<Numbers(std::size_t capacity)>;

inline Numbers theirs(std::size_t capacity) {
  rocksdb::LRUCacheOptions options(capacity, /*num_shard_bits=*/0, /*strict_capacity_limit=*/false,
                                   /*high_pri_pool_ratio=*/0);
  options.metadata_charge_policy = rocksdb::kDontChargeCacheMetadata;
  return Numbers(rocksdb::NewLRUCache(options));
}

inline Make ours(const std::string& policy, std::size_t shards = 0) {
  return [=](std::size_t capacity) {
    return Numbers(make_rocksdb_cache({.capacity = capacity, .policy = policy, .shards = shards}));
  };
}

inline void on_both(const std::function<void(const Make&)>& check) {
  check(theirs);
  check(ours("default", 4));
  for_each_recommended_policy([&](const std::string& policy) { check(ours(policy)); });
}

inline rocksdb::Status insert(Numbers& blocks, Numbers::Value* value, std::size_t charge,
                              Handle** handle) {
  return insert(*blocks.cache, Numbers::name(value->key), value, charge,
                deleter<Numbers::destroy>(), handle);
}

inline Handle* reserve(rocksdb::Cache& cache, const rocksdb::Slice& key, std::size_t charge) {
  Handle* handle = nullptr;
  CHECK(insert(cache, key, nullptr, charge, no_deleter(), &handle).ok());
  return handle;
}

inline int count_entries(rocksdb::Cache& cache) {
  int visits = 0;
  cache.ApplyToAllEntries([&](auto&&...) { ++visits; }, {});
  return visits;
}

}  // namespace tenure::test

#endif  // TENURE_TESTS_ROCKSDB_CACHES_H_
