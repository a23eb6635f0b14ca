// What users of other caches and of standard containers expect to work.

#include <algorithm>
#include <any>
#include <cctype>

#include "support/caches.h"
#include "support/manual_clock.h"
#include "support/temp_dir.h"
#include "tenure/snapshot.h"

namespace tenure::test {
namespace {

using namespace std::chrono_literals;
using Ints = Cache<int, int>;

std::string lower(std::string_view text) {
  std::string result(text);
  for (char& letter : result) letter = static_cast<char>(std::tolower(letter));
  return result;
}

TEST_CASE("a cache is made from a capacity, read when const, and loaded without the key") {
  Ints cache(1000);
  CHECK(cache.capacity() == 1000);
  CHECK(cache.get_or_load(1, [] { return 7; }) == 7);
  const Ints& reader = cache;
  CHECK((reader.get(1) == 7 && *reader.pin(1) == 7 && reader.get_many({1})[0] == 7));
  CHECK(cache.stats().hits == 3);
}

TEST_CASE("options in braces still choose the constructor that takes options") {
  const std::size_t capacity = 5;
  CHECK(Ints({5}).capacity() == 5);
  CHECK(Ints({capacity}, {}).capacity() == 5);
  CHECK(Ints{{capacity}}.capacity() == 5);
  CHECK(Ints({.capacity = 5}).capacity() == 5);
  CHECK(Ints({5, "lru"}).capacity() == 5);
  CHECK(Ints({}).capacity() == 0);
}

using Result = const std::string;
using Keys = std::vector<int>;

std::string create(int key) { return std::to_string(key); }

TEST_CASE("values may be const, and a derived class sees the program's own names") {
  struct Names : Cache<int, Result> {
    using Cache::Cache;

    Result first(const Keys& keys) {
      return get_or_load(keys[0], [&] { return create(keys[0]); });
    }
  };
  CHECK(Names(10).first({7}) == "7");
}

TEST_CASE("an Item or an Update of a value that could hold it is copied as itself") {
  Cache<int, std::any> cache(10);
  Item<std::any> item(7, {.size = 3});
  Update<std::any> update = item;
  CHECK(std::any_cast<int>(cache.get_or_load(1, [&] { return item; })) == 7);
  CHECK(std::any_cast<int>(*cache.update(2, [&](const std::any*) { return update; })) == 7);
  CHECK(cache.usage() == 6);
}

TEST_CASE("a copy of a pin keeps the value by itself") {
  bool destroyed = false;
  Cache<int, OnDestroy> cache(1);
  Pin<OnDestroy> pin = cache.put_and_pin(1, OnDestroy([&] { destroyed = true; }));
  std::function<const OnDestroy*()> callback = [pin] { return pin.get(); };
  CHECK(callback() == pin.get());
  pin.reset();
  cache.erase(1);
  CHECK_FALSE(destroyed);
  callback = nullptr;
  CHECK(destroyed);
}

struct CaseBlind {
  std::size_t operator()(const std::string& key) const {
    return std::hash<std::string>()(lower(key));
  }
  bool operator()(const std::string& a, const std::string& b) const { return lower(a) == lower(b); }
};

struct CaseBlindViews {
  using is_transparent = void;  // NOLINT(*-identifier-naming)

  std::size_t operator()(std::string_view key) const { return key.size(); }
  bool operator()(std::string_view a, std::string_view b) const { return lower(a) == lower(b); }
};

TEST_CASE_TEMPLATE("keys may have their own hash and equality", Rule, CaseBlind, CaseBlindViews) {
  const TempDir dir;
  Cache<std::string, int, Rule, Rule> cache(10);
  cache.put("Ada", 1);
  cache.put("Bob", 2);
  CHECK_FALSE(cache.put_if_absent("BOB", 0));
  CHECK(*cache.update("ada", [](const int* old) { return *old + 2; }) == 3);
  CHECK(cache.get_or_load("Eve", [&] { return cache.erase("EVE"), 4; }) == 4);
  save_snapshot(cache, dir / "snapshot");
  cache.clear();
  CHECK(load_snapshot(cache, dir / "snapshot") == 2);
  CHECK(cache.get_many({"ADA", "bob", "eve"}) ==
        std::vector<std::optional<int>>{3, 2, std::nullopt});
}

TEST_CASE("a key with its own hash and equality needs no others") {
  struct Place {
    int x, y;
  };
  const auto hash = [](const Place& place) -> std::size_t { return place.x % 2; };
  const auto equal = [](const Place& a, const Place& b) { return a.x == b.x; };
  Cache<Place, int, decltype(hash), decltype(equal)> cache(100);
  for (int x = 0; x < 40; ++x) cache.put({x, 0}, x);
  for (int x = 0; x < 40; ++x) CHECK(cache.get({x, 1}) == x);
}

struct LowerCase : std::string {
  LowerCase(std::string_view text) : std::string(lower(text)) {}  // NOLINT(*-explicit-*)
};

TEST_CASE("a string class that changes its characters is stored under what it becomes") {
  Cache<LowerCase, int> cache({.capacity = 100, .shards = 8});
  for (int i = 0; i < 2; ++i)
    cache.update("Ada", [](const int* old) { return old != nullptr ? *old + 1 : 1; });
  cache.get_or_load("Bob", [] { return 3; });
  cache.get_or_load_all(std::vector{"Eve"}, [](const auto&) { return std::vector{4}; });
  CHECK(cache.get_many(std::vector{"ada", "bob", "eve"}) ==
        std::vector<std::optional<int>>{2, 3, 4});
  CHECK(cache.size() == 3);
}

TEST_CASE("an update copies its key only into the entry") {
  using Key = std::shared_ptr<int>;
  Cache<Key, int> cache(10);
  const Key key = std::make_shared<int>();
  CHECK(*cache.update(key, [&](const int*) { return static_cast<int>(key.use_count()); }) == 1);
  CHECK(key.use_count() == 2);
}

TEST_CASE("a rate limiter counts within a window that its updates do not prolong") {
  for (const Lifetime usual : {Lifetime(1min), Lifetime(1h), Lifetime::forever()}) {
    ManualClock clock;
    Ints counts({.capacity = 10, .ttl = usual, .clock = clock.reader()});
    const auto count = [](const int* old) {
      if (old != nullptr && *old == 3) return Update<int>::keep();
      return Update<int>::keep_deadline({old != nullptr ? *old + 1 : 1, {.ttl = 1min}});
    };
    for (int window = 0; window < 2; ++window) {
      for (int step = 0; step < 6; ++step, clock.advance(10s)) {
        CHECK(*counts.update(1, count) == std::min(step + 1, 3));
        CHECK(counts.time_left(1) == 1min - step * 10s);
      }
      CHECK(counts.time_left(1) == std::nullopt);
    }
    CHECK(counts.stats().replacements == 4);
  }
}

}  // namespace
}  // namespace tenure::test
