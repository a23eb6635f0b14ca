// Memory and work follow what a cache holds now, and a stalled thread holds up only its shard.

#include <array>
#include <map>

#include "base/random.h"
#include "cache/engine_parts.h"
#include "support/caches.h"
#include "support/manual_clock.h"
#include "support/temp_dir.h"
#include "tenure/snapshot.h"

namespace tenure::test {
namespace {

using namespace std::chrono_literals;
using Ints = Cache<int, int>;

// How many nodes the memory that the cache keeps could hold.
std::size_t node_capacity(const AnyCache& cache) {
  return detail::CacheAccess::engine(cache).parts().factory.pool().capacity();
}

std::size_t buckets(const AnyCache& cache) {
  std::size_t count = 0;
  const detail::ShardMap& map = detail::CacheAccess::engine(cache).parts().shards.directory().map();
  for (std::size_t shard = 0; shard < map.size(); ++shard) {
    count += map.table(shard).load()->buckets.size();
  }
  return count;
}

TEST_CASE("a cache that loses most of its entries gives their memory back" * one_thread()) {
  constexpr int kEntries = 40'000;
  for (const bool by_capacity : {false, true}) {
    ManualClock clock;
    Cache<std::string, std::string> cache({.capacity = kEntries,
                                           .policy = "reciprocal",
                                           .seed = 1,
                                           .ttl = 1s,
                                           .clock = clock.reader()});
    for (int key = 0; key < kEntries; ++key) cache.put(std::to_string(key), std::to_string(-key));
    const Pin<std::string> pin = cache.pin("20");
    const std::size_t all_buckets = buckets(cache);
    if (by_capacity) cache.set_capacity(kEntries / 20);
    for (int key = 0; key < kEntries && !by_capacity; ++key) {
      if (key % 20 != 0) cache.erase(std::to_string(key));
    }
    CHECK(node_capacity(cache) < kEntries / 5);
    if (by_capacity) CHECK(buckets(cache) < all_buckets / 4);
    CHECK(cache.peek("20").get() == pin.get());
    check_invariants(cache);

    clock.advance(1s - 1ns);
    int right = 0;
    cache.for_each(
        [&](const auto& key, const auto& value) { right += std::stoi(key) == -std::stoi(value); });
    CHECK(right == kEntries / 20);
    clock.advance(1ns);
    CHECK(cache.erase_expired() == kEntries / 20);
  }
}

TEST_CASE("memory follows keys whose length drifts, although some of each length stay" *
          one_thread()) {
  constexpr int kEntries = 20'000;
  Cache<std::string, int> cache({.capacity = kEntries, .policy = "lru"});
  std::vector<std::string> hot;
  for (int length = 60; length > 10; length -= 8) {
    for (int n = 0; n < kEntries; ++n) {
      std::string key = std::to_string(n);
      key.resize(length, '.');
      cache.put(key, n);
      if (n % 200 == 0) hot.push_back(key);
      cache.get(hot[n % hot.size()]);
    }
  }
  CHECK(node_capacity(cache) < 2 * kEntries);
}

TEST_CASE("an entry that waits to be refreshed is not moved from under its task") {
  using Page = std::array<int, 1000>;
  std::vector<std::function<void()>> tasks;
  Cache<int, Page> cache({.capacity = 200,
                          .refresh_after = 0s,
                          .executor = [&](auto task) { tasks.push_back(std::move(task)); }},
                         {.reload = [](int, const Page&) { return Page{1}; }});
  for (int key = 0; key < 200; ++key) cache.put(key, {});
  for (int key = 0; key < 200; key += 8) cache.get(key);
  cache.erase_if([](int key, const Page&) { return key % 8 != 0; });
  for (const auto& task : std::exchange(tasks, {})) task();
  for (int key = 0; key < 200; key += 8) CHECK(cache.peek(key)->front() == 1);
}

TEST_CASE("an entry that cannot be moved leaves no spare node behind") {
  using Page = std::array<int, 1000>;
  Cache<int, Page> cache({.capacity = 200, .seed = 1});
  std::vector<Pin<Page>> pins;
  for (int key = 0; key < 200; ++key) cache.put(key, {});
  for (int key = 0; key < 200; key += 8) pins.push_back(cache.pin(key));
  cache.erase_if([](int key, const Page&) { return key % 8 != 0; });
  pins.clear();
  cache.clear();
  CHECK(node_capacity(cache) == 0);
}

TEST_CASE("a key dies with its value, and a burst of threads leaves no nodes behind") {
  const auto token = std::make_shared<int>();
  Cache<std::shared_ptr<int>, int> cache({.capacity = 10});
  Latch together(50);
  run_threads(50, [&](int) {
    for (int i = 0; i < 100; ++i) cache.put({token, nullptr}, i);
    together.arrive_and_wait();
  });
  CHECK(token.use_count() == 2);
  cache.clear();
  CHECK(token.use_count() == 1);
  CHECK(node_capacity(cache) == 0);
}

TEST_CASE("a write that is refused for want of room evicts nothing") {
  for_each_policy([](const std::string& policy) {
    for (const std::size_t shards : {1, 4}) {
      Ints cache({.capacity = 100, .policy = policy, .shards = shards});
      const Pin<int> pin = cache.put_and_pin(-1, 0, {.size = 20});
      for (int key = 0; key < 80; ++key) cache.put(key, key);
      CHECK_FALSE(cache.put_if_room(-2, 0, {.size = 81}));
      CHECK(cache.size() == 81);
      CHECK_FALSE(cache.put_if_room(0, 0, {.size = 81}));
      CHECK(cache.stats().evictions == 0);
      CHECK(cache.put_if_room(1, 0, {.size = 80}));
      check_invariants(cache);
    }
  });
}

TEST_CASE("put_if_room finds the few entries that are not pinned") {
  for_each_policy([](const std::string& policy) {
    Ints cache({.capacity = 200, .policy = policy, .shards = 1});
    std::vector<Pin<int>> pins;
    for (int key = 0; key < 200; ++key) pins.push_back(cache.put_and_pin(key, key));
    CHECK_FALSE(cache.put_if_room(-1, 0));
    pins.resize(198);
    CHECK_FALSE(cache.put_if_room(-1, 0, {.size = 3}));
    CHECK(cache.size() == 200);
    CHECK(cache.put_if_room(-1, 0, {.size = 2}));
    check_invariants(cache);
  });
}

TEST_CASE("a stalled shard that has an expired entry holds up no write to another") {
  ManualClock clock;
  Ints cache({.capacity = 400, .shards = 4, .clock = clock.reader()});
  detail::Engine& engine = detail::CacheAccess::engine(cache);
  const auto shard_of = [&](int key) {
    return &engine.parts().shards.directory().shard_for(engine.hasher()(key));
  };
  cache.put(0, 0, {.ttl = 1s});
  for (int key = 1; key < 400; ++key) cache.put(key, key);
  clock.advance(1s);
  detail::Shard& stalled = *shard_of(0);
  const detail::MutexLock lock(stalled);
  for (int key = 400; key < 500; ++key) CHECK((shard_of(key) == &stalled || cache.put(key, key)));
}

TEST_CASE("a large shard is ranked in slices as its policy would rank it whole" * one_thread()) {
  for (const char* policy : {"default", "lru", "arc", "sieve", "s3fifo", "tinylfu"}) {
    CAPTURE(policy);
    const TempDir dir;
    Ints saved({.capacity = 7'000, .policy = policy, .shards = 1, .seed = 1});
    detail::Random random(1);
    for (int i = 0; i < 30'000; ++i) {
      saved.get_or_load(static_cast<int>(random.below(1 + random.below(20'000))), std::identity());
    }
    save_snapshot(saved, dir / "snapshot");
    Ints cache({.capacity = 3'000});
    REQUIRE(load_snapshot(cache, dir / "snapshot") == 3'000);

    detail::Shard& shard =
        *detail::CacheAccess::engine(saved).parts().shards.directory().all().front();
    const detail::MutexLock lock(shard);
    const std::vector<const Entry*> ranking = shard.ranking();
    CHECK(std::all_of(ranking.end() - 3'000, ranking.end(),
                      [&](const Entry* entry) { return cache.contains(Ints::value_of(*entry)); }));
  }
}

TEST_CASE("a snapshot of a large shard beside hits and resizes has each lasting key once") {
  const TempDir dir;
  Ints cache({.capacity = 100'000, .policy = "lru", .shards = 1});
  for (int key = 0; key < 8'000; ++key) cache.put(key, key);
  std::atomic<bool> done = false;
  run_threads(2, [&](int thread) {
    for (int i = 1; thread == 0 && !done; ++i) cache.get(i % 8'000), cache.put(-1 - i % 30'000, 0);
    if (thread == 0) return;
    const std::size_t count = save_snapshot(cache, dir / "snapshot");
    done = true;
    Ints copy({.capacity = 100'000});
    CHECK(load_snapshot(copy, dir / "snapshot") == count);
    for (int key = 0; key < 8'000; ++key) REQUIRE(copy.contains(key));
  });
}

}  // namespace
}  // namespace tenure::test
