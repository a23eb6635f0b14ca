// What SQLite expects of a page cache. Each test runs on SQLite's own as well as on ours.

#include <algorithm>
#include <cstring>
#include <string_view>

#include "sqlite/page_caches.h"
#include "support/hosts.h"

namespace tenure::test {
namespace {

using Page = sqlite3_pcache_page;

constexpr int kPageSize = 1024;
constexpr int kExtraSize = 40;

// An instance of whichever cache is installed.
class Pages {
 public:
  explicit Pages(int capacity, bool purgeable = true) {
    REQUIRE(sqlite3_config(SQLITE_CONFIG_GETPCACHE2, &methods) == SQLITE_OK);
    REQUIRE(sqlite3_initialize() == SQLITE_OK);
    cache = methods.xCreate(kPageSize, kExtraSize, purgeable ? 1 : 0);
    methods.xCachesize(cache, capacity);
  }
  Pages(const Pages&) = delete;
  Pages& operator=(const Pages&) = delete;
  ~Pages() { methods.xDestroy(cache); }

  Page* fetch(unsigned key, int create) const { return methods.xFetch(cache, key, create); }
  void unpin(Page* page, bool discard = false) const { methods.xUnpin(cache, page, discard); }
  int count() const { return methods.xPagecount(cache); }

  // Fetches a page that must be new, and fills it and its extra bytes.
  Page* write(unsigned key, char filling) const {
    Page* const page = fetch(key, 2);
    REQUIRE(page != nullptr);
    CHECK(*static_cast<void**>(page->pExtra) == nullptr);  // UBSan checks its alignment.
    std::memset(page->pBuf, filling, kPageSize);
    std::memset(page->pExtra, filling, kExtraSize);
    return page;
  }

  bool has(unsigned key, char filling) const {
    const Page* const page = fetch(key, 0);
    const auto filled = [&](const void* bytes, std::size_t count) {
      return std::string_view(static_cast<const char*>(bytes), count) ==
             std::string(count, filling);
    };
    return page != nullptr && filled(page->pBuf, kPageSize) && filled(page->pExtra, kExtraSize);
  }

  sqlite3_pcache_methods2 methods{};
  sqlite3_pcache* cache = nullptr;
};

void on_both(const std::function<void()>& check) {
  use_their_cache();
  check();
  for_each_recommended_policy([&](const std::string& policy) {
    use_our_cache(policy);
    check();
  });
}

TEST_CASE("a pinned page keeps its address and bytes, and one unpin undoes all fetches") {
  on_both([] {
    const Pages pages(10);
    CHECK(pages.fetch(1, 0) == nullptr);
    CHECK(pages.count() == 0);
    Page* const page = pages.write(1, 'a');
    for (unsigned key = 2; key < 200; ++key) pages.unpin(pages.write(key, 'b'));
    CHECK(pages.count() <= 10);
    CHECK(pages.fetch(1, 1) == page);
    CHECK(pages.has(1, 'a'));

    std::array<char, kPageSize + 16> copy{};  // ASan checks that these can be read.
    std::memcpy(copy.data(), page->pBuf, copy.size());
    CHECK(std::ranges::count(copy, 'a') >= kPageSize);

    pages.unpin(page);
    pages.methods.xShrink(pages.cache);
    CHECK(pages.count() == 0);
  });
}

TEST_CASE("a fetch that may fail does when nine tenths are pinned, and one that may not never") {
  on_both([] {
    const Pages pages(20);
    unsigned key = 1;
    while (pages.fetch(key, 1) != nullptr) ++key;
    CHECK(pages.count() == 18);
    for (; key <= 50; ++key) pages.write(key, 'a');
    CHECK(pages.count() == 50);
    for (key = 1; key <= 50; ++key) pages.unpin(pages.fetch(key, 0));
    CHECK(pages.count() <= 20);
  });
}

TEST_CASE("a cache of no pages still lends them, and frees pinned ones when destroyed") {
  on_both([] {
    const Pages pages(0);
    pages.write(1, 'a');
    pages.unpin(pages.write(2, 'b'));
    CHECK(pages.has(1, 'a'));
    CHECK(pages.count() == 1);
  });
}

TEST_CASE("a cache that has the only copy never evicts") {
  on_both([] {
    const Pages pages(5, /*purgeable=*/false);
    for (unsigned key = 1; key <= 100; ++key) pages.write(key, 'a');
    pages.methods.xShrink(pages.cache);
    pages.unpin(pages.fetch(7, 0), /*discard=*/true);
    CHECK(pages.count() == 99);
    CHECK(pages.fetch(7, 0) == nullptr);
    CHECK(pages.has(1, 'a'));
  });
}

TEST_CASE("a new key keeps the buffer, and truncation drops pinned pages too") {
  on_both([] {
    const Pages pages(100);
    Page* const moved = pages.write(1, 'a');
    pages.methods.xRekey(pages.cache, moved, 1, 4'000'000'000);
    CHECK(pages.fetch(1, 0) == nullptr);
    CHECK(pages.fetch(4'000'000'000, 0) == moved);
    CHECK(pages.has(4'000'000'000, 'a'));

    for (unsigned key = 1; key <= 10; ++key) pages.write(key, 'b');
    pages.unpin(pages.fetch(9, 0));
    for (const unsigned limit : {8, 5}) {
      pages.methods.xTruncate(pages.cache, limit);
      CHECK(pages.count() == limit - 1);
      CHECK(pages.has(limit - 1, 'b'));
      CHECK(pages.fetch(limit, 0) == nullptr);
    }
  });
}

// SQLite's manual asks for this, though its own cache leaves it to the caller.
TEST_CASE("a new key drops the page that had it") {
  use_our_cache();
  const Pages pages(100);
  pages.unpin(pages.write(2, 'b'));
  pages.methods.xRekey(pages.cache, pages.write(1, 'a'), 1, 2);
  CHECK(pages.count() == 1);
  CHECK(pages.has(2, 'a'));
}

}  // namespace
}  // namespace tenure::test
