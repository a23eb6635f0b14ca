// The pages of one open database.

#ifndef TENURE_ADAPTERS_SQLITE_PAGE_CACHE_H_
#define TENURE_ADAPTERS_SQLITE_PAGE_CACHE_H_

#include <sqlite3.h>

#include <cstddef>
#include <memory>

#include "tenure/frame_table.h"
#include "tenure/sqlite.h"

namespace tenure::detail {

// Each function does what its namesake in sqlite3_pcache_methods2 must.
class PageCache {
 public:
  PageCache(const SqliteOptions& options, std::size_t page_size, std::size_t extra_size,
            bool purgeable);
  ~PageCache();

  sqlite3_pcache_page* fetch(unsigned key, int create) noexcept;
  void unpin(sqlite3_pcache_page& page, bool discard) noexcept;
  void rekey(sqlite3_pcache_page& page, unsigned key) noexcept;
  void truncate(unsigned first_key) noexcept;
  void set_capacity(std::size_t pages) noexcept;
  void shrink() noexcept;

  FrameTable& frames() { return frames_; }

 private:
  struct Page;

  // What SQLite's heap limits allow at a miss. Near them the cache stops growing, and above them it
  // shrinks.
  struct Room {
    std::size_t pages;
    bool is_short;
  };

  Room room() const noexcept;
  bool should_spill(const Room& room) const noexcept;
  std::unique_ptr<Page> allocate() const noexcept;

  const std::size_t page_size_;
  const std::size_t page_bytes_;  // With the extra bytes.
  const bool purgeable_;          // If not, the cache has the only copy, and never evicts.
  std::size_t cache_size_ = 0;    // The pages that SQLite has asked it to keep.

  // The page that was evicted last. The next miss takes it, so a full cache allocates nothing.
  std::unique_ptr<Page> spare_;
  FrameTable frames_;
};

}  // namespace tenure::detail

#endif  // TENURE_ADAPTERS_SQLITE_PAGE_CACHE_H_
