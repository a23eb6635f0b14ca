// The cache's contract, one thread at a time.

#include "tenure/cache.h"

#include <algorithm>
#include <bit>
#include <limits>
#include <memory>
#include <string>
#include <vector>

#include "support/caches.h"

namespace tenure::test {
namespace {

using Ints = Cache<int, int>;

struct Point {
  int x;
  int y;
  bool operator==(const Point&) const = default;

  template <typename State>
  friend State AbslHashValue(State state, const Point& point) {  // NOLINT(*-identifier-naming)
    return State::combine(std::move(state), point.x);  // So that a column's points collide.
  }
};

TEST_CASE("put, get, erase and clear, with statistics") {
  for_each_policy([](const std::string& policy) {
    Cache<std::string, std::string> cache({.capacity = 2, .policy = policy});
    CHECK(cache.get("ada") == std::nullopt);
    CHECK(cache.put("ada", "one"));
    CHECK(cache.put("ada", "two"));
    CHECK(cache.get(std::string_view("adam").substr(0, 3)) == "two");
    CHECK(*cache.pin(std::string("ada")) == "two");
    CHECK(cache.erase("ada"));
    CHECK_FALSE(cache.erase("ada"));
    CHECK_FALSE(cache.pin("ada"));
    for (const char* key : {"", "b", "c"}) cache.put(key, key);
    CHECK(cache.size() == 2);
    cache.clear();
    CHECK(cache.size() == 0);
    CHECK(cache.usage() == 0);
    CHECK(cache.stats().hits == 2);
    CHECK(cache.stats().misses == 2);
    CHECK(cache.stats().evictions == 1);
    CHECK(cache.stats().hit_ratio() == 0.5);
  });
}

TEST_CASE("a put may pin its value, and may insist on room") {
  for_each_policy([](const std::string& policy) {
    Ints cache({.capacity = 2, .policy = policy, .shards = 2});
    CHECK(*cache.put_and_pin(9, 90, {.size = 3}) == 90);
    CHECK_FALSE(cache.put_if_room(9, 90, {.size = 3}));
    CHECK(cache.size() == 0);

    Pin<int> first = cache.put_and_pin(1, 10);
    cache.put(2, 20);
    const Pin<int> third = cache.put_if_room(3, 30);
    CHECK((third && *third == 30 && !cache.contains(2)));
    CHECK_FALSE(cache.put_if_room(4, 40));
    CHECK(cache.usage() == 2);
    CHECK_FALSE(cache.put_if_room(1, 11, {.size = 2}));
    CHECK((*first == 10 && !cache.contains(1) && cache.usage() == 1));
    check_invariants(cache);
  });
}

TEST_CASE("a detached pin holds its value until it is attached and released") {
  bool destroyed = false;
  Cache<int, OnDestroy> cache({.capacity = 1});
  Pin<OnDestroy> pin = cache.put_and_pin(1, OnDestroy([&] { destroyed = true; }));
  const OnDestroy* const value = pin.get();
  Entry* const detached = pin.detach();
  CHECK(pin.detach() == nullptr);
  CHECK(&cache.value_of(*detached) == value);
  CHECK(cache.attach(*cache.pin(1).detach()).get() == value);
  cache.clear();
  CHECK_FALSE(destroyed);
  cache.attach(*detached).reset();
  CHECK(destroyed);
}

TEST_CASE("bad options name the value and what is allowed") {
  CHECK_THROWS_WITH_AS(Ints({.capacity = 1, .policy = "lur"}), doctest::Contains("'lur'"),
                       std::invalid_argument);
  CHECK_THROWS_WITH_AS(Ints({.capacity = 1, .shards = 5000}),
                       doctest::Contains("5000; it must be at most 4096"), std::invalid_argument);
  Ints cache({.capacity = 1, .policy = "LRU"});
  cache.put(1, 1);
  CHECK_THROWS_WITH_AS(cache.put(1, 2, {.cost = -2.5}),
                       "cost is -2.5; it must be finite and not negative", std::invalid_argument);
  CHECK_THROWS_AS(cache.put(1, 2, {.cost = std::numeric_limits<double>::quiet_NaN()}),
                  std::invalid_argument);
  CHECK(cache.get(1) == 1);
}

TEST_CASE("keys may collide by the thousand" * one_thread()) {
  for_each_policy([](const std::string& policy) {
    Cache<Point, int> cache({.capacity = 1000, .policy = policy});
    for (int y = 0; y < 1500; ++y) cache.put({0, y}, y);
    int found = 0;
    for (int y = 0; y < 1500; ++y) found += cache.get({0, y}) == y ? 1 : 0;
    CHECK(found == 1000);
    check_invariants(cache);
  });
}

struct OneHash {
  std::size_t operator()(int /*key*/) const { return 0; }
};

// Counts the comparisons during which one of `entries` is pinned.
struct WatchfulEqual {
  static inline std::vector<Entry*> entries;
  static inline int with_pins = 0;

  bool operator()(int first, int second) const {
    const auto is_pinned = [](Entry* entry) { return detail::References(*entry).pinned(); };
    with_pins += std::ranges::any_of(entries, is_pinned) ? 1 : 0;
    return first == second;
  }
};

TEST_CASE("a small value is read without a pin, however far its key is from the first slot") {
  constexpr int kKeys = 30;  // More than two buckets hold.
  Cache<int, int, OneHash, WatchfulEqual> cache({.capacity = 100, .shards = 1});
  for (int key = 0; key < kKeys; ++key) {
    Entry* const entry = cache.put_and_pin(key, -key).detach();
    cache.attach(*entry).reset();
    WatchfulEqual::entries.push_back(entry);
  }

  for (int key = 0; key < kKeys; ++key) CHECK(cache.get(key) == -key);
  CHECK_FALSE(cache.get(kKeys));
  CHECK(cache.stats().hits == kKeys);
  CHECK(cache.stats().misses == 1);
  CHECK(WatchfulEqual::with_pins == 0);

  CHECK(*cache.pin(0) == 0);
  CHECK(WatchfulEqual::with_pins > 0);
}

TEST_CASE("keys and values may be move-only or over-aligned") {
  Cache<std::unique_ptr<int>, std::unique_ptr<int>> owners({.capacity = 1});
  owners.put(nullptr, std::make_unique<int>(7));
  CHECK(**owners.pin(nullptr) == 7);

  struct alignas(256) Wide {
    int number;
  };
  Cache<int, Wide> wide({.capacity = 100});
  for (int i = 0; i < 300; ++i) {
    wide.put(i, {i}, {.size = 1U + i % 2});
    const Pin<Wide> pin = wide.pin(i);
    CHECK(pin->number == i);
    CHECK(std::bit_cast<std::uintptr_t>(pin.get()) % 256 == 0);
  }
}

TEST_CASE("capacity is one bound, whatever the shards") {
  for_each_policy([](const std::string& policy) {
    Ints cache({.capacity = 1000, .policy = policy, .shards = 16});
    for (int i = 0; i < 5000; ++i) {
      cache.put(i, i);
      REQUIRE(cache.size() == std::min(i + 1, 1000));
    }
    CHECK(cache.put(-1, 0, {.size = 900}));
    CHECK(cache.get(-1) == 0);
    CHECK(cache.size() == 101);
    CHECK(cache.put(-2, 0, {.size = 1000}));
    CHECK(cache.size() == 1);
    check_invariants(cache);
  });
}

TEST_CASE("nothing is evicted while the whole cache has room" * one_thread()) {
  for_each_policy([](const std::string& policy) {
    for (const std::size_t shards : {0, 7, 64}) {
      Ints cache({.capacity = 10'000, .policy = policy, .shards = shards});
      for (int i = 0; i < 10'000; ++i) cache.put(i, i);
      for (int i = 0; i < 10'000; ++i) REQUIRE(cache.get(i) == i);
    }
  });
}

TEST_CASE("an entry larger than the cache is refused, and takes only the old value with it") {
  for_each_policy([](const std::string& policy) {
    Ints cache({.capacity = 10, .policy = policy});
    cache.put(1, 1);
    cache.put(2, 2);
    CHECK_FALSE(cache.put(1, 3, {.size = 11}));
    CHECK_FALSE(cache.put(3, 3, {.size = std::numeric_limits<std::size_t>::max()}));
    CHECK(cache.get(1) == std::nullopt);
    CHECK(cache.get(2) == 2);
  });
}

TEST_CASE("sizes near the largest integer do not wrap") {
  static constexpr std::size_t kMax = std::numeric_limits<std::size_t>::max();
  for_each_policy([](const std::string& policy) {
    Ints cache({.capacity = kMax, .policy = policy, .shards = 1});
    for (int i = 0; i < 20; ++i) CHECK(cache.put(i % 5, i, {.size = kMax / 2 + 1}));
    CHECK(cache.size() == 1);
    const Pin<int> pin = cache.pin(4);
    CHECK_FALSE(cache.put(9, 9, {.size = kMax}));
    check_invariants(cache);
  });
}

TEST_CASE("an overwrite recounts the usage, and never evicts its own key") {
  for_each_policy([](const std::string& policy) {
    Ints cache({.capacity = 10, .policy = policy});
    cache.put(1, 1, {.size = 2});
    cache.put(2, 2, {.size = 2});
    cache.put(1, 3, {.size = 8});
    CHECK(cache.usage() == 10);
    cache.put(1, 4, {.size = 1});
    CHECK(cache.usage() == 3);
    cache.put(2, 5, {.size = 10});
    CHECK(cache.get(2) == 5);
    CHECK(cache.stats().evictions == 1);
    check_invariants(cache);
  });
}

TEST_CASE("set_capacity evicts at once, and makes room at once" * one_thread()) {
  for_each_policy([](const std::string& policy) {
    Ints cache({.capacity = 50'000, .policy = policy});
    for (int i = 0; i < 50'000; ++i) cache.put(i, i);
    cache.set_capacity(10);
    CHECK(cache.size() == 10);
    cache.set_capacity(3000);
    for (int i = 1; i <= 2990; ++i) cache.put(-i, i);
    CHECK(cache.size() == cache.capacity());
    CHECK(cache.stats().evictions == 49'990);
    check_invariants(cache);
  });
}

TEST_CASE("a value dies in the call that removes it, or with its last pin") {
  for_each_policy([](const std::string& policy) {
    const auto token = std::make_shared<int>();
    const auto alive = [&] { return token.use_count() - 1; };
    Cache<int, std::shared_ptr<int>> cache({.capacity = 2, .policy = policy});
    for (const int key : {1, 1, 2, 3, 4}) cache.put(key, token);
    CHECK(alive() == 2);
    auto first = cache.pin(4);
    auto second = cache.pin(4);
    cache.clear();
    first.reset();
    CHECK(alive() == 1);
    CHECK(*second == token);
    second = {};
    CHECK(alive() == 0);
    cache.put(1, token, {.size = 3});
    CHECK(alive() == 0);
  });
}

TEST_CASE("a pin keeps its entry from eviction, and its value from any removal") {
  for_each_policy([](const std::string& policy) {
    auto cache = std::make_unique<Cache<int, std::string>>(Options{4, policy, 2});
    cache->put(0, std::string(100, 'a'));
    const Pin<std::string> pin = cache->pin(0);
    for (int i = 1; i < 100; ++i) cache->put(i, "b");
    CHECK(cache->pin(0).get() == pin.get());
    CHECK(cache->size() == 4);
    cache->put(0, "c");
    const Pin<std::string> later = cache->pin(0);
    check_invariants(*cache);
    cache.reset();
    CHECK(*pin == std::string(100, 'a'));
    CHECK(*later == "c");
  });
}

// Counts how often the cache asks another policy for a victim.
class Counted final : public Policy {
 public:
  Counted(const std::string& policy, std::size_t& victims)
      : inner_(PolicySpec(policy).make(100'000, 0)), victims_(victims) {}

  void insert(Entry& entry) override { inner_->insert(entry); }
  void remove(Entry& entry, bool evicted) noexcept override { inner_->remove(entry, evicted); }
  Entry& victim(const Entry* incoming) override {
    ++victims_;
    return inner_->victim(incoming);
  }

 private:
  std::unique_ptr<Policy> inner_;
  std::size_t& victims_;
};

TEST_CASE("with everything pinned, writes are admitted without a rescan, and usage falls back" *
          one_thread()) {
  for_each_policy([](const std::string& policy) {
    constexpr int kCount = 100'000;
    std::size_t victims = 0;
    const auto counted = [&](std::uint64_t) { return std::make_unique<Counted>(policy, victims); };
    Ints cache({.capacity = kCount, .policy = {"counted", counted}, .shards = 4});
    std::vector<Pin<int>> pins;
    for (int i = 0; i < kCount + 1000; ++i) {
      REQUIRE(cache.put(i, i));
      pins.push_back(cache.pin(i));
    }
    CHECK(cache.usage() == kCount + 1000);
    CHECK(victims < pins.size());
    while (!pins.empty()) {
      pins.pop_back();
      REQUIRE(cache.usage() <= std::max<std::size_t>(kCount, pins.size() + 1));
    }
    CHECK(cache.usage() == kCount);
    check_invariants(cache);
  });
}

TEST_CASE("a value's destructor may call the cache, however the value goes") {
  for_each_policy([](const std::string& policy) {
    int calls = 0;
    {
      Cache<int, OnDestroy> cache({.capacity = 2, .policy = policy});
      const auto put = [&](int key) {
        cache.put(key, OnDestroy([&] {
                    calls += cache.size() <= 2 ? 1 : 0;
                    cache.put(-1, OnDestroy());
                    cache.erase(-1);
                  }));
      };
      for (const int key : {1, 1, 2, 3, 4}) put(key);
      cache.erase(4);
      put(5);
      cache.set_capacity(0);
      cache.set_capacity(2);
      put(6);
      const auto pin = cache.pin(6);
      cache.clear();
      put(7);
    }
    CHECK(calls == 8);
  });
}

TEST_CASE("a cache can be moved") {
  Ints first({.capacity = 2});
  first.put(1, 1);
  const Pin<int> pin = first.pin(1);
  Ints second = std::move(first);
  CHECK(second.get(1) == 1);
  second = Ints({.capacity = 3});
  CHECK(second.size() == 0);
  CHECK(*pin == 1);
}

}  // namespace
}  // namespace tenure::test
