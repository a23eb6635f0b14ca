// Any of RocksDB's caches, of version 7.8 or 11.

#ifndef TENURE_BENCH_COMPARE_CACHES_ROCKSDB_CACHE_H_
#define TENURE_BENCH_COMPARE_CACHES_ROCKSDB_CACHE_H_

#include <rocksdb/cache.h>
#include <rocksdb/version.h>
#if ROCKSDB_MAJOR >= 8
#include <rocksdb/advanced_cache.h>
#endif

#include <memory>
#include <optional>
#include <stdexcept>
#include <utility>

#include "caches/untyped.h"

namespace tenure::bench {

// RocksDB chooses the number of shards from the capacity in bytes, so a charge of 1 would leave it
// a single shard. Each entry is charged as a block of the default size instead.
inline constexpr std::size_t kCharge = 4096;

// `Keys::encode` gives the bytes that stand for a key.
template <typename Types, typename Keys>
class RocksDbCache {
 public:
  using Value = typename Types::Value;

  // An insertion into HyperClockCache keeps the key's old value, so an overwrite `erases_first`.
  RocksDbCache(const Workload& workload, std::shared_ptr<rocksdb::Cache> cache, bool erases_first)
      : values_(workload), cache_(std::move(cache)), erases_first_(erases_first) {}

  std::optional<Value> get(typename Types::View key) {
    const auto bytes = Keys::encode(key);
    rocksdb::Cache::Handle* handle = cache_->Lookup({bytes.data(), bytes.size()});
    if (handle == nullptr) return std::nullopt;
    std::optional<Value> value = values_.copy(cache_->Value(handle));
    cache_->Release(handle);
    return value;
  }

  void put(typename Types::View key, Value value) {
    const auto bytes = Keys::encode(key);
    if (erases_first_) cache_->Erase({bytes.data(), bytes.size()});
    const rocksdb::Status status =
        insert({bytes.data(), bytes.size()}, values_.wrap(std::move(value)));
    if (!status.ok()) throw std::runtime_error(status.ToString());
  }

  std::size_t size() const { return cache_->GetUsage() / kCharge; }

 private:
#if ROCKSDB_MAJOR >= 8
  static inline const rocksdb::Cache::CacheItemHelper kHelper{
      rocksdb::CacheEntryRole::kMisc,
      [](void* held, rocksdb::MemoryAllocator*) { Untyped<Value>::destroy(held); }};

  rocksdb::Status insert(const rocksdb::Slice& key, void* value) {
    return cache_->Insert(key, value, &kHelper, kCharge);
  }
#else
  rocksdb::Status insert(const rocksdb::Slice& key, void* value) {
    return cache_->Insert(key, value, kCharge,
                          [](const rocksdb::Slice&, void* held) { Untyped<Value>::destroy(held); });
  }
#endif

  Untyped<Value> values_;
  std::shared_ptr<rocksdb::Cache> cache_;
  bool erases_first_;
};

}  // namespace tenure::bench

#endif  // TENURE_BENCH_COMPARE_CACHES_ROCKSDB_CACHE_H_
