// All that differs between the versions of RocksDB's Cache.

#ifndef TENURE_ADAPTERS_ROCKSDB_VERSIONS_H_
#define TENURE_ADAPTERS_ROCKSDB_VERSIONS_H_

#include <rocksdb/version.h>

#include <cstddef>

#include "blocks/block.h"
#include "tenure/rocksdb.h"

#define TENURE_ROCKSDB_SINCE(major, minor) \
  (ROCKSDB_MAJOR > (major) || (ROCKSDB_MAJOR == (major) && ROCKSDB_MINOR >= (minor)))

namespace tenure::detail {

// Each branch gives `RocksDbDeletion`, for a Block, and `RocksDbInterface`, which completes the
// cache `Core` with the functions that are not the same in every version.

#if TENURE_ROCKSDB_SINCE(8, 0)

struct RocksDbDeletion {
  using Slice = rocksdb::Slice;
  using Deleter = const rocksdb::Cache::CacheItemHelper*;

  // RocksDB allocates a value with its cache's allocator, and ours has none.
  static void destroy(Deleter helper, const Slice& /*key*/, void* value) {
    if (helper->del_cb != nullptr) helper->del_cb(value, /*allocator=*/nullptr);
  }
};

// The arguments that it ignores are for a secondary cache. Without one, the asynchronous lookups
// that it inherits are right: they call Lookup.
template <typename Core>
class RocksDbInterface final : public Core {
 public:
  using Slice = rocksdb::Slice;
  using Handle = rocksdb::Cache::Handle;
  using Helper = rocksdb::Cache::CacheItemHelper;
  using Priority = rocksdb::Cache::Priority;

  using Core::Core;

#if TENURE_ROCKSDB_SINCE(8, 7)
  rocksdb::Status Insert(const Slice& key, void* value, const Helper* helper, std::size_t charge,
                         Handle** handle, Priority priority, const Slice& /*compressed*/,
                         rocksdb::CompressionType /*type*/) override {
    return Core::insert(key, value, helper, charge, handle, priority);
  }
#else
  rocksdb::Status Insert(const Slice& key, void* value, const Helper* helper, std::size_t charge,
                         Handle** handle, Priority priority) override {
    return Core::insert(key, value, helper, charge, handle, priority);
  }
#endif

  Handle* CreateStandalone(const Slice& key, void* value, const Helper* helper, std::size_t charge,
                           bool allow_uncharged) override {
    Handle* const handle = Core::hold_apart(key, value, helper, charge);
    return handle != nullptr || !allow_uncharged ? handle : Core::hold_apart(key, value, helper, 0);
  }

  Handle* Lookup(const Slice& key, const Helper* /*helper*/,
                 rocksdb::Cache::CreateContext* /*context*/, Priority /*priority*/,
                 rocksdb::Statistics* /*stats*/) override {
    return Core::lookup(key);
  }

  const Helper* GetCacheItemHelper(Handle* handle) const override {
    return Core::block_of(handle).deleter;
  }

#if TENURE_ROCKSDB_SINCE(9, 7)
  void ApplyToHandle(rocksdb::Cache* /*owner*/, Handle* handle,
                     const typename Core::Visit& visit) override {
    Core::block_of(handle).show_to(visit);
  }
#endif
};

#else

using RocksDbDeletion = DeletionWithKey<rocksdb::Slice>;

template <typename Core>
class RocksDbInterface final : public Core {
 public:
  using Handle = rocksdb::Cache::Handle;
  using Deleter = rocksdb::Cache::DeleterFn;

  using Core::Core;
  using Core::Insert;
  using Core::Lookup;

  rocksdb::Status Insert(const rocksdb::Slice& key, void* value, std::size_t charge,
                         Deleter deleter, Handle** handle,
                         rocksdb::Cache::Priority priority) override {
    return Core::insert(key, value, deleter, charge, handle, priority);
  }

  Handle* Lookup(const rocksdb::Slice& key, rocksdb::Statistics* /*stats*/) override {
    return Core::lookup(key);
  }

  Deleter GetDeleter(Handle* handle) const override { return Core::block_of(handle).deleter; }
};

#endif

}  // namespace tenure::detail

#endif  // TENURE_ADAPTERS_ROCKSDB_VERSIONS_H_
