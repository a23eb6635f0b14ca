// LocalCache's interface, and user code that calls the cache again.

#include "tenure/local_cache.h"

#include <algorithm>
#include <map>
#include <mutex>
#include <ranges>

#include "proof/heap.h"
#include "support/caches.h"

namespace tenure::test {
namespace {

using namespace std::chrono_literals;
using enum RemovalCause;
using Numbers = LocalCache<int, int>;
using Texts = LocalCache<std::string, std::string>;
using Removals = std::vector<std::pair<int, RemovalCause>>;

static_assert(std::ranges::forward_range<Numbers> && std::ranges::forward_range<const Numbers>);
static_assert(std::same_as<std::ranges::range_reference_t<Numbers>, std::pair<const int, int>&>);
static_assert(std::convertible_to<Numbers::iterator, Numbers::const_iterator>);
static_assert(!std::convertible_to<Numbers::const_iterator, Numbers::iterator>);

// It owns memory, so that a sanitizer notices its use after death.
std::string long_text(char letter) { return std::string(40, letter); }

Hooks<int, int> log_values_in(Removals& removals) {
  return {
      .on_removal = [&](int, int value, RemovalCause why) { removals.emplace_back(value, why); }};
}

TEST_CASE("a local cache reads like a map") {
  Texts cache(10);
  CHECK(cache.empty());
  CHECK(cache.begin() == cache.end());
  CHECK(cache.try_emplace("a", 3, 'x').second);
  CHECK_FALSE(cache.try_emplace("a", "other").second);
  cache.find("a")->second += "y";
  CHECK(std::as_const(cache).find("a")->second == "xxxy");
  CHECK(cache.insert_or_assign("b", "1").second);
  CHECK_FALSE(cache.insert_or_assign("b", "2").second);
  for (auto& [key, value] : cache) value += key;
  CHECK(std::map(cache.cbegin(), cache.cend()) ==
        std::map<std::string, std::string>{{"a", "xxxya"}, {"b", "2b"}});
  CHECK(cache.erase("a") == 1);
  CHECK(cache.erase("a") == 0);
  CHECK(cache.erase(cache.peek("b")) == cache.cend());
  CHECK(cache.empty());
}

TEST_CASE("a local cache looks strings up, and replaces victims, without allocating") {
  LocalCache<std::string, int> names(10);
  const std::string key = long_text('k');
  names.try_emplace(key, 1);
  Numbers numbers({.capacity = 1000, .policy = "lru"});
  for (int i = 0; i <= 1000; ++i) numbers.try_emplace(i, i);

  fail_allocations_when([] { return true; });
  const std::string_view view = key;
  const int sum = names.find(view)->second + names.try_emplace(view, 2).first->second +
                  names.get_or_load(view, [] { return 2; }) + static_cast<int>(names.erase(view));
  for (int i = 2000; i < 5000; ++i) numbers.try_emplace(i, i);
  fail_allocations_when(nullptr);
  CHECK(sum == 4);
  CHECK(numbers.contains(4999));
}

TEST_CASE("a local cache takes keys that cannot be copied, and values that cannot be moved") {
  struct alignas(128) Guarded {
    Guarded(int start) : count(start) {}  // NOLINT(*-explicit-*)

    std::mutex mutex;
    int count;
  };
  LocalCache<int, Guarded> cache(3);
  CHECK(cache.try_emplace(1, 10).first->second.count == 10);
  CHECK(cache.get_or_load(2, [](int key) { return Guarded(key); }).count == 2);
  CHECK(cache.insert_or_assign(1, 11, {.size = 2}).first->second.count == 11);
  for (const auto& entry : cache) CHECK(detail::address_of(&entry.second) % 128 == 0);

  LocalCache<std::unique_ptr<int>, int> owners(1);
  CHECK(*owners.try_emplace(std::make_unique<int>(7), 1).first->first == 7);
}

TEST_CASE("a local cache takes a hash and an equality") {
  struct SameHash {
    std::size_t operator()(int /*key*/) const { return 0; }
  };
  struct SameLastDigit {
    bool operator()(int a, int b) const { return a % 10 == b % 10; }
  };
  LocalCache<int, int, SameHash, SameLastDigit> cache(100);
  for (int key = 0; key < 30; ++key) ++cache.try_emplace(key).first->second;
  CHECK(cache.size() == 10);
  CHECK(*cache.find(94) == std::pair<const int, int>(4, 3));
}

TEST_CASE("a local cache names each option that it cannot honour") {
  const auto check = [](const char* name, const std::function<void()>& call) {
    CHECK_THROWS_WITH_AS(call(), doctest::Contains(name), std::invalid_argument);
  };
  check("shards", [] { Numbers({.capacity = 1, .shards = 2}); });
  check("ttl", [] { Numbers({.capacity = 1, .ttl = 1s}); });
  check("max_idle", [] { Numbers({.capacity = 1, .max_idle = 1s}); });
  check("refresh_after", [] { Numbers({.capacity = 1, .refresh_after = 1s}); });
  check("executor", [] { Numbers({.capacity = 1, .executor = [](const auto& /*task*/) {}}); });
  check("stale_if_error", [] { Numbers({.capacity = 1, .stale_if_error = 1s}); });
  check("measure_memory", [] { Numbers({.capacity = 1, .measure_memory = true}); });
  check("reload", [] { Numbers({.capacity = 1}, {.reload = [](int, int) { return 0; }}); });

  Numbers cache({.capacity = 1, .shards = 1});
  check("ttl", [&] { cache.insert_or_assign(1, 1, {.ttl = 1s}); });
  check("max_idle", [&] { cache.get_or_load(1, [] { return Item(1, {.max_idle = 1s}); }); });
  check("refresh_after", [&] { cache.insert_or_assign(1, 1, {.refresh_after = 1s}); });
  check("cost", [&] { cache.insert_or_assign(1, 1, {.cost = -1}); });
  CHECK(cache.empty());
  CHECK_THROWS_AS(cache.remeasure(cache.try_emplace(1).first), std::logic_error);
}

TEST_CASE("iterators outlast growth and a move, and can erase as they go") {
  Numbers first(1000);
  const Numbers::iterator zero = first.try_emplace(0, 0).first;
  for (int key = 1; key < 1000; ++key) first.try_emplace(key, key);
  Numbers cache = std::move(first);
  CHECK(&*zero == &*cache.peek(0));
  CHECK(std::distance(cache.begin(), zero) + std::distance(zero, cache.end()) == 1000);

  for (auto it = cache.begin(); it != cache.end();) it = it->first > 1 ? cache.erase(it) : ++it;
  CHECK(std::map(cache.begin(), cache.end()) == std::map<int, int>{{0, 0}, {1, 1}});
}

TEST_CASE("assignment and destruction clear a local cache, whatever its listener stores") {
  Removals removals;
  {
    Numbers cache({.capacity = 5}, log_values_in(removals));
    cache.try_emplace(1, 10);
    cache = Numbers({.capacity = 5}, {.on_removal = [&](int key, int value, RemovalCause why) {
                      removals.emplace_back(value, why);
                      cache.try_emplace(key, value);
                    }});
    cache.try_emplace(2, 20);
  }
  CHECK(removals == Removals{{10, kCleared}, {20, kCleared}});
}

TEST_CASE("an entry that is too large is returned, and lasts until the next write") {
  Removals removals;
  Numbers cache({.capacity = 10, .max_entry_size = 5}, log_values_in(removals));
  cache.try_emplace(1, 10);
  cache.try_emplace(2, 20);
  const auto [position, is_new] = cache.insert_or_assign(1, 11, {.size = 6});
  CHECK_FALSE(is_new);
  CHECK_FALSE(cache.contains(1));
  CHECK(++position->second == 12);
  CHECK(std::next(position) == cache.end());
  CHECK(removals == Removals{{10, kReplaced}});
  CHECK(cache.erase(position) == cache.end());
  CHECK(removals == Removals{{10, kReplaced}, {12, kEvicted}});
  CHECK(cache.size() == 1);

  Texts none(0);
  CHECK(none.try_emplace("a", long_text('a')).first->second == long_text('a'));
  CHECK(none.get_or_load("b", [] { return long_text('b'); }) == long_text('b'));
  CHECK(none.empty());
}

TEST_CASE("a value that grows in place is remeasured, and stays where it is") {
  Texts cache({.capacity = 10, .policy = "fifo"},
              {.size_of = [](const auto&, const std::string& text) { return text.size(); }});
  const auto oldest = cache.try_emplace("a", "123").first;
  cache.try_emplace("b", "123");
  cache.try_emplace("c", "123");
  oldest->second += "456";
  CHECK(cache.usage() == 9);
  cache.remeasure(oldest);
  CHECK(cache.peek("a") == oldest);
  CHECK_FALSE(cache.contains("b"));
  CHECK(cache.size() == 2);

  oldest->second = long_text('a');
  cache.remeasure(oldest);
  CHECK(cache.usage() == 3);
  CHECK(oldest->second == long_text('a'));
}

TEST_CASE("a write's arguments may refer to the entry that it removes") {
  Texts cache(1);
  auto only = cache.try_emplace(long_text('a'), long_text('b')).first;
  only = cache.try_emplace(only->second, only->first).first;
  only = cache.insert_or_assign(only->first, only->second).first;
  CHECK(*only == Texts::value_type(long_text('b'), long_text('a')));
  cache.get_or_load(only->second, [&](const std::string& key) {
    cache.clear();
    return key;
  });
  only = cache.try_emplace(long_text('c')).first;
  CHECK(cache.erase(only->first) == 1);
}

TEST_CASE("a recursive function can be memoized in a local cache of any capacity") {
  for (const std::size_t capacity : {0, 1, 3, 100}) {
    LocalCache<int, std::uint64_t> cache(capacity);
    const std::function<std::uint64_t(int)> fibonacci = [&](int n) -> std::uint64_t {
      return n < 2 ? n : cache.get_or_load(n, [&] { return fibonacci(n - 1) + fibonacci(n - 2); });
    };
    CHECK(fibonacci(15) == 610);
    CHECK(cache.size() == std::min<std::size_t>(capacity, 14));
    if (capacity == 100) CHECK(cache.stats().loads == 14);
  }
}

TEST_CASE("a load is not stored if its loader declines, throws or overtakes it") {
  Numbers cache(10);
  CHECK(cache.get_or_load(1, [] { return std::optional<int>(); }) == nullptr);
  CHECK_THROWS_AS(cache.get_or_load(1, []() -> int { throw std::bad_cast(); }), std::bad_cast);
  CHECK(cache.get_or_load(1, [&] { return cache.clear(), 5; }) == 5);
  CHECK(cache.get_or_load(1, [&] { return cache.erase(1), 6; }) == 6);
  CHECK(cache.empty());
  CHECK(cache.get_or_load(1, [&] { return cache.insert_or_assign(1, 8), 7; }) == 7);
  CHECK(cache.peek(1)->second == 8);
  CHECK(*cache.get_or_load(
            2, [&] { return cache.erase(1), std::optional(Item(9, {.size = 4})); }) == 9);
  CHECK(cache.usage() == 4);
  CHECK(cache.stats().loads == 5);
  CHECK(cache.stats().load_failures == 1);
}

TEST_CASE("a miss counts once, and costs what its answer does") {
  std::chrono::nanoseconds now{0};
  Numbers cache({.capacity = 10, .cost_is_load_time = true, .clock = [&] { return now; }});
  cache.find(1);
  cache.try_emplace(1);
  cache.try_emplace(2);
  cache.try_emplace(2);
  cache.find(3);
  cache.insert_or_assign(3, 0, {.cost = 10});
  cache.get_or_load(4, [&] { return now += 100us, 0; });
  CHECK(cache.stats().hits == 1);
  CHECK(cache.stats().misses == 4);
  CHECK(cache.stats().miss_cost == 1 + 1 + 10 + 100);
  CHECK(cache.stats().load_time == 100us);
}

TEST_CASE("what a write returns outlasts a listener that removes it, and listeners never nest") {
  std::vector<std::string> heard;
  Texts cache({.capacity = 1}, {.on_removal = [&](const std::string& key, const auto&, auto) {
                if (key == "a") cache.try_emplace("c");
                if (key == "a") cache.clear();
                heard.push_back(key);
                throw std::bad_cast();
              }});
  cache.try_emplace("a");
  CHECK(cache.try_emplace("b", long_text('b')).first->second == long_text('b'));
  CHECK(heard == std::vector<std::string>{"a", "c"});
  CHECK(cache.empty());
  cache.clear();
  CHECK(heard == std::vector<std::string>{"a", "c", "b"});
  CHECK(cache.stats().listener_failures == 3);
}

TEST_CASE("a value's destructor, and size_of, may call the local cache") {
  LocalCache<int, OnDestroy> cache(10);
  for (int key = 0; key < 10; ++key) cache.try_emplace(key, [&] { cache.clear(); });
  CHECK(cache.erase(cache.begin()) == cache.end());
  CHECK(cache.stats().clearances == 9);

  Texts texts({.capacity = 100}, {.size_of = [&](const std::string& key, const std::string& text) {
                texts.erase(key);
                return text.size();
              }});
  const auto position = texts.try_emplace("a", long_text('a')).first;
  CHECK(texts.usage() == 40);
  position->second += 'a';
  texts.remeasure(position);
  CHECK(texts.usage() == 0);
  CHECK(position->second.size() == 41);
}

TEST_CASE("a local cache's memory follows its entries") {
  Numbers cache({.capacity = 10'000, .policy = "lru"});
  const std::size_t at_first = live_bytes();
  for (int key = 0; key < 10'000; ++key) cache.try_emplace(key);
  cache.set_capacity(1);
  CHECK(live_bytes() - at_first < 500);
}

}  // namespace
}  // namespace tenure::test
