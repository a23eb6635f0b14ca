#include "sqlite/page_cache.h"

#include <algorithm>
#include <cstdint>
#include <limits>
#include <new>

// NOLINTBEGIN(*-static-cast-downcast)
namespace tenure::detail {
namespace {

// SQLite reads up to so many bytes past the buffer of a corrupt database.
constexpr std::size_t kOverread = 16;

FrameTableOptions table_options(const SqliteOptions& options, bool purgeable) {
  if (!purgeable) return {std::numeric_limits<std::size_t>::max(), "fifo", /*seed=*/0};
  return {0, options.policy, options.seed};
}

std::size_t less(std::size_t count, std::size_t amount) { return count - std::min(count, amount); }

// A statement cannot take memory from a cache, and fails at the hard limit, so it is left more
// there.
std::uint64_t where_growth_stops(std::uint64_t soft) {
  const std::uint64_t hard = sqlite3_hard_heap_limit64(-1);
  const std::uint64_t near_soft = soft - soft / 10;
  return hard == 0 ? near_soft : std::min(near_soft, hard - hard / 4);
}

}  // namespace

// The buffer and the extra bytes after it are on SQLite's heap, so that its limits include them.
// This is not, as it is larger than SQLite's own header, and fewer pages would fit.
struct PageCache::Page : Frame, sqlite3_pcache_page {
  Page() : sqlite3_pcache_page() {}
  Page(const Page&) = delete;
  Page& operator=(const Page&) = delete;
  ~Page() { sqlite3_free(pBuf); }
};

PageCache::PageCache(const SqliteOptions& options, std::size_t page_size, std::size_t extra_size,
                     bool purgeable)
    : page_size_(page_size),
      page_bytes_(page_size + std::max(extra_size, kOverread)),
      purgeable_(purgeable),
      frames_(table_options(options, purgeable),
              [this](Frame& frame) { spare_.reset(&static_cast<Page&>(frame)); }) {}

PageCache::~PageCache() = default;

std::unique_ptr<PageCache::Page> PageCache::allocate() const noexcept {
  std::unique_ptr<Page> page(new (std::nothrow) Page);
  if (!page) return nullptr;
  page->pBuf = sqlite3_malloc64(page_bytes_);
  if (page->pBuf == nullptr) return nullptr;
  page->pExtra = static_cast<std::byte*>(page->pBuf) + page_size_;
  return page;
}

// A hard limit sets the soft one too, which is never the higher.
PageCache::Room PageCache::room() const noexcept {
  const std::uint64_t limit = sqlite3_soft_heap_limit64(-1);
  if (limit == 0) return {.pages = cache_size_, .is_short = false};

  // SQLite's own cache stops one page short of its size, and has no spare.
  const std::size_t most = less(cache_size_, 2);
  const std::uint64_t used = sqlite3_memory_used();
  if (used + page_bytes_ < where_growth_stops(limit)) return {.pages = most, .is_short = false};

  const auto excess = static_cast<std::size_t>(used > limit ? (used - limit) / page_bytes_ + 1 : 0);
  const std::size_t leaving = excess + (spare_ ? 0 : 1);
  return {.pages = std::min(most, less(frames_.size(), leaving)), .is_short = true};
}

// Dirty pages are pinned. The rule is that of SQLite's own cache.
bool PageCache::should_spill(const Room& room) const noexcept {
  const std::size_t pinned = frames_.pinned();
  return pinned >= std::uint64_t{cache_size_} * 9 / 10 ||
         (room.is_short && pinned > frames_.size() - pinned);
}

// With 0 for `create`, SQLite only asks whether the page is here, so that is no request. With 1, a
// refusal makes it write out a dirty page and ask again with 2.
sqlite3_pcache_page* PageCache::fetch(unsigned key, int create) noexcept {
  Frame* const found = create == 0 ? frames_.pin(key) : frames_.lookup(key);
  if (found != nullptr || create == 0) return static_cast<Page*>(found);
  if (purgeable_) {
    const Room now = room();
    if (create == 1 && should_spill(now)) return nullptr;
    frames_.set_capacity(now.pages);
  }
  if (!spare_) spare_ = allocate();
  if (!spare_ && purgeable_) frames_.evict();
  if (!spare_) return nullptr;
  Page* const page = spare_.release();
  *static_cast<void**>(page->pExtra) = nullptr;  // Tells SQLite that the page is new.
  frames_.insert(key, *page);
  return page;
}

void PageCache::unpin(sqlite3_pcache_page& page, bool discard) noexcept {
  if (!discard) return frames_.unpin(static_cast<Page&>(page));
  frames_.erase(static_cast<Page&>(page));
  spare_.reset();
}

void PageCache::rekey(sqlite3_pcache_page& page, unsigned key) noexcept {
  frames_.rekey(static_cast<Page&>(page), key);
}

void PageCache::truncate(unsigned first_key) noexcept {
  frames_.erase_from(first_key);
  spare_.reset();
}

void PageCache::set_capacity(std::size_t pages) noexcept {
  if (!purgeable_) return;
  cache_size_ = pages;
  frames_.set_capacity(pages);
  spare_.reset();
}

void PageCache::shrink() noexcept {
  const std::size_t pages = cache_size_;
  set_capacity(0);
  set_capacity(pages);
}

}  // namespace tenure::detail
// NOLINTEND(*-static-cast-downcast)
