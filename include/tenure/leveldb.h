// A block cache for LevelDB. Link with tenure::leveldb. docs/adapters.md has an example.

#ifndef TENURE_LEVELDB_H_
#define TENURE_LEVELDB_H_

#include <leveldb/cache.h>

#include <memory>

#include "tenure/any_cache.h"
#include "tenure/detail/base/compiler.h"
#include "tenure/options.h"

namespace tenure {

// A cache for `leveldb::Options::block_cache`, with a capacity in bytes. It must outlive the
// databases that use it. Throws std::invalid_argument for bad options.
TENURE_API std::unique_ptr<leveldb::Cache> make_leveldb_cache(const Options& options);

// The cache inside `cache`, for its statistics and recordings. Throws std::invalid_argument unless
// `make_leveldb_cache` made it.
TENURE_API AnyCache& inner_cache(leveldb::Cache& cache);

}  // namespace tenure

#endif  // TENURE_LEVELDB_H_
