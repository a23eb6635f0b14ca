// A page cache for SQLite. Link with tenure::sqlite. docs/adapters.md has an example.

#ifndef TENURE_SQLITE_H_
#define TENURE_SQLITE_H_

#include <sqlite3.h>

#include <cstdint>
#include <filesystem>
#include <optional>

#include "tenure/detail/base/compiler.h"
#include "tenure/policy.h"
#include "tenure/stats.h"

namespace tenure {

// As a cache's. Each database's capacity is its `PRAGMA cache_size`.
struct SqliteOptions {
  PolicySpec policy = "default";
  std::optional<std::uint64_t> seed = std::nullopt;
};

// Gives every database of the process a page cache of tenure's. Throws std::logic_error unless it
// is called before SQLite's first use, or after `sqlite3_shutdown`. Not thread-safe.
TENURE_API void install_sqlite_cache(const SqliteOptions& options = {});

// The rest concern the page cache of the main database of `db`. SQLite replaces that cache when it
// is closed or its page size changes, which completes a recording and resets the statistics. They
// may be called wherever `db` may be used, and throw std::logic_error if its cache is not tenure's.

TENURE_API Stats sqlite_cache_stats(sqlite3* db);

// As a cache's.
TENURE_API void start_sqlite_recording(sqlite3* db, const std::filesystem::path& path);
TENURE_API void stop_sqlite_recording(sqlite3* db);

}  // namespace tenure

#endif  // TENURE_SQLITE_H_
