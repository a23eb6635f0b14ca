// Lets the same tests run on every version of RocksDB.

#ifndef TENURE_TESTS_ROCKSDB_ANY_VERSION_H_
#define TENURE_TESTS_ROCKSDB_ANY_VERSION_H_

#include <doctest/doctest.h>
#include <rocksdb/db.h>

#include <cstddef>
#include <memory>
#include <string>

#include "tenure/rocksdb.h"

namespace tenure::test {

using Handle = rocksdb::Cache::Handle;
using Priority = rocksdb::Cache::Priority;

// `deleter<function>()` has `function(key, value)` called. The key is null if RocksDB gives none.

#if ROCKSDB_MAJOR >= 8

using Deleter = const rocksdb::Cache::CacheItemHelper*;

template <auto kFunction>
Deleter deleter() {
  static const rocksdb::Cache::CacheItemHelper helper(
      rocksdb::CacheEntryRole::kMisc, [](void* value, rocksdb::MemoryAllocator* allocator) {
        CHECK(allocator == nullptr);
        kFunction(nullptr, value);
      });
  return &helper;
}

inline Deleter no_deleter() { return &rocksdb::kNoopCacheItemHelper; }

inline Deleter deleter_of(rocksdb::Cache& cache, Handle* handle) {
  return cache.GetCacheItemHelper(handle);
}

inline rocksdb::Status insert(rocksdb::Cache& cache, const rocksdb::Slice& key, void* value,
                              std::size_t charge, Deleter helper, Handle** handle,
                              Priority priority = Priority::LOW) {
  return cache.Insert(key, value, helper, charge, handle, priority);
}

#else

using Deleter = rocksdb::Cache::DeleterFn;

template <auto kFunction>
Deleter deleter() {
  return [](const rocksdb::Slice& key, void* value) { kFunction(&key, value); };
}

inline Deleter no_deleter() { return nullptr; }

inline Deleter deleter_of(rocksdb::Cache& cache, Handle* handle) {
  return cache.GetDeleter(handle);
}

inline rocksdb::Status insert(rocksdb::Cache& cache, const rocksdb::Slice& key, void* value,
                              std::size_t charge, Deleter function, Handle** handle,
                              Priority priority = Priority::LOW) {
  return cache.Insert(key, value, charge, function, handle, priority);
}

#endif

inline std::unique_ptr<rocksdb::DB> open(const std::string& path, const rocksdb::Options& options) {
#if ROCKSDB_MAJOR >= 10
  std::unique_ptr<rocksdb::DB> db;
#else
  rocksdb::DB* db = nullptr;
#endif
  REQUIRE(rocksdb::DB::Open(options, path, &db).ok());
  return std::unique_ptr<rocksdb::DB>(std::move(db));  // NOLINT(*-move-const-arg)
}

}  // namespace tenure::test

#endif  // TENURE_TESTS_ROCKSDB_ANY_VERSION_H_
