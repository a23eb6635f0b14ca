// A block and row cache for RocksDB. Link with tenure::rocksdb. docs/adapters.md has an example.

#ifndef TENURE_ROCKSDB_H_
#define TENURE_ROCKSDB_H_

#include <rocksdb/cache.h>
#include <rocksdb/version.h>
#if ROCKSDB_MAJOR >= 8
#include <rocksdb/advanced_cache.h>  // Where rocksdb::Cache is defined.
#endif

#include <memory>

#include "tenure/any_cache.h"
#include "tenure/detail/base/compiler.h"
#include "tenure/options.h"

namespace tenure {

// A cache for `block_cache`, `row_cache` or a `WriteBufferManager`, with a capacity in bytes. Its
// limit is not strict until `SetStrictCapacityLimit` says so. Throws std::invalid_argument for bad
// options, and for `measure_memory` and `max_entry_size`, which would upset its charges.
TENURE_API std::shared_ptr<rocksdb::Cache> make_rocksdb_cache(const Options& options);

// The cache inside `cache`, for its statistics and recordings. Throws std::invalid_argument unless
// `make_rocksdb_cache` made it.
TENURE_API AnyCache& inner_cache(rocksdb::Cache& cache);

}  // namespace tenure

#endif  // TENURE_ROCKSDB_H_
