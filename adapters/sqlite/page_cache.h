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

  sqlite3_pcache_page* fetch(unsigned key, int create) noexcept;
  void unpin(sqlite3_pcache_page& page, bool discard) noexcept;
  void rekey(sqlite3_pcache_page& page, unsigned key) noexcept;
  void set_capacity(std::size_t pages) noexcept;
  void shrink() noexcept;

  FrameTable& frames() { return frames_; }

 private:
  struct Page;
  struct Free {
    void operator()(Page* page) const noexcept;
  };

  Page* allocate() const noexcept;
  bool recycle() noexcept { return purgeable_ && frames_.evict(); }  // Into `spare_`.

  const std::size_t page_size_;
  const std::size_t extra_size_;
  const bool purgeable_;  // If not, the cache has the only copy, and never evicts.

  // The page that left last. The next miss takes it, so a full cache allocates nothing.
  std::unique_ptr<Page, Free> spare_;
  FrameTable frames_;
};

}  // namespace tenure::detail

#endif  // TENURE_ADAPTERS_SQLITE_PAGE_CACHE_H_
