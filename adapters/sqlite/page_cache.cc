#include "sqlite/page_cache.h"

#include <algorithm>
#include <limits>
#include <new>

// NOLINTBEGIN(*-static-cast-downcast)
namespace tenure::detail {
namespace {

FrameTableOptions table_options(const SqliteOptions& options, bool purgeable) {
  if (!purgeable) return {std::numeric_limits<std::size_t>::max(), "fifo", /*seed=*/0};
  return {0, options.policy, options.seed};
}

// The soft limit is never above the hard one.
bool is_memory_short() {
  const sqlite3_int64 limit = sqlite3_soft_heap_limit64(-1);
  return limit > 0 && sqlite3_memory_used() >= limit - limit / 10;
}

}  // namespace

// One allocation holds the buffer, this, and the extra bytes. SQLite reads a little past the buffer
// of a corrupt database, which then does no harm.
struct PageCache::Page : Frame, sqlite3_pcache_page {};

void PageCache::Free::operator()(Page* page) const noexcept { sqlite3_free(page->pBuf); }

PageCache::PageCache(const SqliteOptions& options, std::size_t page_size, std::size_t extra_size,
                     bool purgeable)
    : page_size_(page_size),
      extra_size_(std::max(extra_size, sizeof(void*))),
      purgeable_(purgeable),
      frames_(table_options(options, purgeable),
              [this](Frame& frame) { spare_.reset(&static_cast<Page&>(frame)); }) {}

// From SQLite's allocator, so that its accounting and its hard limit include the pages.
PageCache::Page* PageCache::allocate() const noexcept {
  auto* const bytes =
      static_cast<std::byte*>(sqlite3_malloc64(page_size_ + sizeof(Page) + extra_size_));
  if (bytes == nullptr) return nullptr;
  Page* const page = new (bytes + page_size_) Page;
  page->pBuf = bytes;
  page->pExtra = page + 1;
  return page;
}

// With 0 for `create`, SQLite only asks whether the page is here, so that is no request. With 1, a
// refusal makes it write out dirty pages and ask again with 2.
sqlite3_pcache_page* PageCache::fetch(unsigned key, int create) noexcept {
  Frame* const found = create == 0 ? frames_.pin(key) : frames_.lookup(key);
  if (found != nullptr || create == 0) return static_cast<Page*>(found);
  if (create == 1 && purgeable_ && frames_.pinned() >= frames_.capacity() * 9 / 10) return nullptr;
  if (!spare_ && !(is_memory_short() && recycle())) spare_.reset(allocate());
  if (!spare_ && !recycle()) return nullptr;
  Page* const page = spare_.release();
  *static_cast<void**>(page->pExtra) = nullptr;  // Tells SQLite that the page is new.
  frames_.insert(key, *page);
  return page;
}

void PageCache::unpin(sqlite3_pcache_page& page, bool discard) noexcept {
  discard ? frames_.erase(static_cast<Page&>(page)) : frames_.unpin(static_cast<Page&>(page));
}

void PageCache::rekey(sqlite3_pcache_page& page, unsigned key) noexcept {
  frames_.rekey(static_cast<Page&>(page), key);
}

void PageCache::set_capacity(std::size_t pages) noexcept {
  if (purgeable_) frames_.set_capacity(pages);
}

void PageCache::shrink() noexcept {
  const std::size_t capacity = frames_.capacity();
  set_capacity(0);
  set_capacity(capacity);
  spare_.reset();
}

}  // namespace tenure::detail
// NOLINTEND(*-static-cast-downcast)
