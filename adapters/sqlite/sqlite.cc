#include "tenure/sqlite.h"

#include <algorithm>
#include <exception>
#include <functional>
#include <random>
#include <stdexcept>
#include <utility>

#include "sqlite/page_cache.h"

namespace tenure {
namespace {

using detail::PageCache;

// Never destroyed, as databases may be opened until the process ends.
SqliteOptions& installed() {
  static auto* const options = new SqliteOptions;
  return *options;
}

// SQLite does not say which cache is whose. But asked for a connection's memory, it has each of its
// caches count its pages, the main database's first, while it holds their locks. That one runs
// this.
thread_local const std::function<void(PageCache&)>* errand = nullptr;

void with_frames_of(sqlite3* db, const std::function<void(FrameTable&)>& action) {
  if (db == nullptr) throw std::invalid_argument("db is null; it must be an open connection");
  std::exception_ptr error;
  const std::function<void(PageCache&)> run = [&](PageCache& cache) {
    try {
      action(cache.frames());
    } catch (...) {
      error = std::current_exception();
    }
  };
  errand = &run;
  int bytes = 0;
  int peak = 0;
  sqlite3_db_status(db, SQLITE_DBSTATUS_CACHE_USED, &bytes, &peak, /*resetFlg=*/0);
  if (std::exchange(errand, nullptr) != nullptr) {
    throw std::logic_error("the database has SQLite's own cache; call install_sqlite_cache first");
  }
  if (error) std::rethrow_exception(error);
}

// NOLINTBEGIN(*-reinterpret-cast)
PageCache& cache_of(sqlite3_pcache* cache) { return *reinterpret_cast<PageCache*>(cache); }

sqlite3_pcache* create(int page_size, int extra_size, int purgeable) {
  try {
    return reinterpret_cast<sqlite3_pcache*>(
        new PageCache(installed(), page_size, extra_size, purgeable != 0));
  } catch (...) {
    return nullptr;
  }
}
// NOLINTEND(*-reinterpret-cast)

int count_pages(sqlite3_pcache* cache) {
  if (errand != nullptr) (*std::exchange(errand, nullptr))(cache_of(cache));
  return static_cast<int>(cache_of(cache).frames().size());
}

using Page = sqlite3_pcache_page;
using Handle = sqlite3_pcache;

constexpr sqlite3_pcache_methods2 kMethods = {
    .iVersion = 1,
    .pArg = nullptr,
    .xInit = [](void* /*argument*/) { return SQLITE_OK; },
    .xShutdown = nullptr,
    .xCreate = create,
    .xCachesize = [](Handle* cache,
                     int pages) { cache_of(cache).set_capacity(std::max(pages, 0)); },
    .xPagecount = count_pages,
    .xFetch = [](Handle* cache, unsigned key,
                 int flag) { return cache_of(cache).fetch(key, flag); },
    .xUnpin = [](Handle* cache, Page* page, int drop) { cache_of(cache).unpin(*page, drop != 0); },
    .xRekey = [](Handle* cache, Page* page, unsigned /*old_key*/,
                 unsigned key) { cache_of(cache).rekey(*page, key); },
    .xTruncate = [](Handle* cache, unsigned limit) { cache_of(cache).truncate(limit); },
    .xDestroy = [](Handle* cache) { delete &cache_of(cache); },
    .xShrink = [](Handle* cache) { cache_of(cache).shrink(); },
};

}  // namespace

void install_sqlite_cache(const SqliteOptions& options) {
  SqliteOptions copy = options;
  // Drawn once, because a query makes a cache for each of its temporary tables.
  if (!copy.seed) copy.seed = std::random_device()();
  if (sqlite3_config(SQLITE_CONFIG_PCACHE2, &kMethods) != SQLITE_OK) {
    throw std::logic_error(
        "SQLite is already initialized; call install_sqlite_cache before any other use of it, or "
        "after sqlite3_shutdown");
  }
  installed() = std::move(copy);
}

Stats sqlite_cache_stats(sqlite3* db) {
  Stats stats;
  with_frames_of(db, [&](const FrameTable& frames) { stats = frames.stats(); });
  return stats;
}

void start_sqlite_recording(sqlite3* db, const std::filesystem::path& path) {
  with_frames_of(db, [&](FrameTable& frames) { frames.start_recording(path); });
}

void stop_sqlite_recording(sqlite3* db) { with_frames_of(db, &FrameTable::stop_recording); }

}  // namespace tenure
