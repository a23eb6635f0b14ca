#include <deque>

#include "cache/engine_parts.h"
#include "policy/parts/queue_policy.h"
#include "support/caches.h"
#include "support/manual_clock.h"
#include "support/temp_dir.h"
#include "tenure/snapshot.h"

namespace tenure::test {
namespace {

using namespace std::chrono_literals;
using Ints = Cache<int, int>;

constexpr std::size_t kMiB = 1 << 20;

std::size_t shards_in_use(const AnyCache& cache) {
  return detail::CacheAccess::engine(cache).parts().shards.directory().in_use().size();
}

void put_range(Ints& cache, int first, int end, std::size_t size) {
  for (int key = first; key < end; ++key) cache.put(key, key, {.size = size});
}

TEST_CASE("the shards in use follow the number of entries, unless the user chose them") {
  for (const std::size_t chosen : {0, 16}) {
    Ints cache({.capacity = kMiB, .shards = chosen});
    REQUIRE(shards_in_use(cache) >= 16);
    put_range(cache, 0, 100, kMiB / 40);
    CHECK(shards_in_use(cache) == (chosen == 0 ? 1 : 16));
    CHECK(cache.size() == 40);
    put_range(cache, 100, 5'000, 10);
    CHECK(shards_in_use(cache) >= 16);
    cache.set_capacity(100);
    CHECK(shards_in_use(cache) == (chosen == 0 ? 1 : 16));
    check_invariants(cache);
  }
}

TEST_CASE("a small cache that one thread uses has one shard, and a large empty one has many") {
  Ints small({.capacity = 4'000});
  put_range(small, 0, 10'000, 1);
  CHECK(shards_in_use(small) == 1);
  Ints large({.capacity = 1'000'000});
  put_range(large, 0, 10, 1);
  CHECK(shards_in_use(large) >= 16);
}

TEST_CASE("a small cache makes one instance of the user's policy") {
  struct Fifo final : detail::QueuePolicy {
    Fifo() : QueuePolicy(1) {}
  };
  int made = 0;
  const auto make = [&](std::uint64_t) { return ++made, std::make_unique<Fifo>(); };
  const Ints cache({.capacity = 1'000, .policy = {"own", make}});
  CHECK(made == 1);
}

TEST_CASE("a snapshot that fills a cache leaves no large change of shards to a later write") {
  const TempDir dir;
  Ints saved({.capacity = 8'000});
  put_range(saved, 0, 8'000, 1);
  save_snapshot(saved, dir / "snapshot");
  Ints cache({.capacity = 1'000});
  cache.set_capacity(10'000);
  REQUIRE(shards_in_use(cache) == 1);
  CHECK(load_snapshot(cache, dir / "snapshot") == 8'000);
  CHECK(shards_in_use(cache) >= 16);
}

TEST_CASE("a stalled shard puts a change off, and holds up no write to another") {
  Ints cache({.capacity = kMiB});
  const auto& directory = detail::CacheAccess::engine(cache).parts().shards.directory();
  const auto hash_of = detail::CacheAccess::engine(cache).hasher();
  detail::Shard& stalled = directory.shard_for(hash_of(0));
  int key = 1;
  while (&directory.shard_for(hash_of(key)) == &stalled) ++key;
  {
    const detail::MutexLock lock(stalled);
    cache.put(key, 0, {.size = kMiB});
    CHECK(shards_in_use(cache) >= 16);
  }
  cache.put(key, 0, {.size = kMiB});
  CHECK(shards_in_use(cache) == 1);
}

TEST_CASE("a change of shards keeps values, pins, deadlines and loads in progress") {
  for_each_policy([](const std::string& policy) {
    ManualClock clock;
    Ints cache({.capacity = kMiB, .policy = policy, .ttl = 10s, .clock = clock.reader()});
    const Pin<int> pin = cache.put_and_pin(-1, 7, {.ttl = 20s});
    cache.get_or_load_all({-2, -3}, [&](const std::vector<int>& keys) {
      put_range(cache, 0, 30, kMiB / 40);
      REQUIRE(shards_in_use(cache) == 1);
      cache.erase(-2);
      return keys;
    });
    CHECK_FALSE(cache.contains(-2));
    CHECK(cache.get(-3) == -3);
    for (int key = 0; key < 30; ++key) CHECK(cache.get(key) == key);
    CHECK(cache.peek(-1).get() == pin.get());
    check_invariants(cache);
    clock.advance(10s);
    CHECK(cache.erase_expired() == 31);
    CHECK(cache.contains(-1));
  });
}

TEST_CASE("entries that a policy refuses in a change of shards are evicted, and nothing else") {
  struct Refuses final : detail::QueuePolicy {
    explicit Refuses(const bool& flag) : QueuePolicy(1), refuses(flag) {}
    void prepare(Entry& incoming) override {
      if (refuses && incoming.cost() == 2) throw std::runtime_error("refused");
    }

    const bool& refuses;
  };
  bool refuses = false;
  std::vector<int> evicted;
  const auto make = [&](std::uint64_t) { return std::make_unique<Refuses>(refuses); };
  Ints cache({.capacity = kMiB, .policy = {"refuses", make}, .ttl = 1h},
             {.on_removal = [&](int key, int, auto) { evicted.push_back(key); }});
  cache.put(-1, 0, {.cost = 2});
  refuses = true;
  put_range(cache, 0, 30, kMiB / 40);
  CHECK(evicted == std::vector{-1});
  CHECK(cache.size() == 30);
  check_invariants(cache);
}

TEST_CASE("an entry that is set aside stays so through a change of shards, until its pin goes") {
  Ints cache({.capacity = kMiB, .policy = "lru"});
  Pin<int> pin = cache.put_and_pin(-1, 7, {.size = kMiB / 4});
  REQUIRE_FALSE(cache.put_if_room(-2, 0, {.size = kMiB}));  // This sets the pinned entry aside.
  cache.put(0, 0, {.size = kMiB / 2});
  REQUIRE(shards_in_use(cache) == 1);
  check_invariants(cache);
  pin.reset();
  check_invariants(cache);
  CHECK(cache.get(-1) == 7);
}

TEST_CASE("the policies in use share the whole capacity") {
  struct Notes final : detail::QueuePolicy {
    explicit Notes(std::size_t& share) : QueuePolicy(1), noted(share) {}
    void resize(std::size_t capacity) noexcept override { noted = capacity; }

    std::size_t& noted;
  };
  std::deque<std::size_t> shares;
  const auto make = [&](std::uint64_t) { return std::make_unique<Notes>(shares.emplace_back()); };
  Ints cache({.capacity = kMiB, .policy = {"notes", make}});
  put_range(cache, 0, 30, kMiB / 40);
  REQUIRE(shards_in_use(cache) == 1);
  CHECK(shares.front() == kMiB);
  cache.set_capacity(2 * kMiB);
  CHECK(shares.front() == 2 * kMiB);
}

TEST_CASE("erase_expired misses nothing, although its listener makes a change of shards due") {
  ManualClock clock;
  std::function<void()> on_first_removal;
  Ints cache({.capacity = kMiB, .seed = 1, .ttl = 1s, .clock = clock.reader()},
             {.on_removal = [&](int, int, auto) {
               if (on_first_removal) std::exchange(on_first_removal, nullptr)();
             }});
  put_range(cache, 0, 100, 1);
  clock.advance(1s);
  on_first_removal = [&] { cache.put(-1, 0, {.size = kMiB * 3 / 4}); };
  cache.erase_expired();
  CHECK(cache.size() == 1);
}

}  // namespace
}  // namespace tenure::test
