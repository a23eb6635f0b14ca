#include "tenure/snapshot.h"

#include <filesystem>

#include "support/caches.h"
#include "support/manual_clock.h"
#include "support/temp_dir.h"

namespace tenure::test {
namespace {

using namespace std::chrono_literals;
using Ints = Cache<int, int>;
using Strings = Cache<std::string, std::string>;

template <typename Key, typename Value>
std::optional<Value> round_trip(const Key& key, const Value& value) {
  const TempDir dir;
  Cache<Key, Value> cache({.capacity = 1});
  cache.put(key, value);
  save_snapshot(cache, dir / "snapshot");
  cache.clear();
  load_snapshot(cache, dir / "snapshot");
  return cache.get(key);
}

TEST_CASE("strings and arithmetic types need no codec") {
  const std::string large(300'000, '\0');
  CHECK(round_trip(std::string(), large) == large);
  CHECK(round_trip(true, 0.1L) == 0.1L);
  CHECK(round_trip(-1.5, std::u16string(u"\u20AC5")) == u"\u20AC5");
}

TEST_CASE("sizes, costs and remaining lifetimes come back, less the downtime") {
  for_each_policy([](const std::string& policy) {
    const TempDir dir;
    ManualClock clock;
    const Options options{.capacity = 100, .policy = policy, .clock = clock.reader()};
    Ints saved(options);
    saved.put(1, 10, {.size = 7, .cost = 0.1});
    saved.put(2, 20, {.ttl = 60s});
    saved.put(3, 30, {.max_idle = 30s});
    saved.put(4, 40, {.ttl = 24s});
    saved.put(5, 50, {.ttl = 20s});
    clock.advance(20s);
    CHECK(save_snapshot(saved, dir / "snapshot") == 4);

    Ints cache(options);
    CHECK(load_snapshot(cache, dir / "snapshot", {.downtime = 5s}) == 3);
    CHECK(cache.usage() == 9);
    std::vector<double> costs;
    detail::CacheAccess::engine(cache).for_each(
        [&](Entry& entry) { costs.push_back(entry.cost()); });
    CHECK(std::ranges::count(costs, 0.1) == 1);
    for (const auto& [key, left] : {std::pair(3, 5s), std::pair(2, 30s)}) {
      clock.advance(left - 1ns);
      CHECK(*cache.peek(key) == 10 * key);
      clock.advance(1ns);
      CHECK_FALSE(cache.contains(key));
    }
    check_invariants(cache);
  });
}

TEST_CASE("by default the wall clock gives the downtime") {
  const TempDir dir;
  const ManualClock clock;
  Ints cache({.capacity = 2, .clock = clock.reader()});
  cache.put(1, 1, {.ttl = 1ns});
  cache.put(2, 2, {.ttl = 1h});
  CHECK(save_snapshot(cache, dir / "snapshot") == 2);
  cache.clear();
  CHECK(load_snapshot(cache, dir / "snapshot") == 1);
  CHECK(cache.contains(2));
}

TEST_CASE("a smaller cache keeps what the policy valued most") {
  for_each_policy([](const std::string& policy) {
    const TempDir dir;
    Ints saved({.capacity = 1000, .policy = policy, .shards = 4, .seed = 1});
    // The keys from 900 up are the newest, the costliest and the most used, also after evictions.
    for (int key = -1000; key < 1000; ++key) saved.put(key, key, {.cost = key >= 900 ? 1e6 : 1});
    for (int round = 0; round < 5; ++round) {
      for (int key = 900; key < 1000; ++key) {
        saved.get_or_load(key, [](int same) { return Item{same, {.cost = 1e6}}; });
      }
    }
    save_snapshot(saved, dir / "snapshot");
    Ints cache({.capacity = 200, .policy = policy});
    CHECK(load_snapshot(cache, dir / "snapshot") == 200);
    int rank = 0;
    saved.for_each([&](int key, int) { CHECK(cache.contains(key) == (rank++ < 200)); });
    // Marker and TinyLFU rank too coarsely to single those keys out, and baselines may not want to.
    const bool baseline = std::ranges::count(recommended_policy_names(), policy) == 0;
    if (baseline || policy == "marker" || policy == "tinylfu") return;
    for (int key = 900; key < 1000; ++key) CHECK(cache.get(key) == key);
  });
}

TEST_CASE("loading keeps the order of recency, and what the cache holds already") {
  const TempDir dir;
  Ints saved({.capacity = 4, .policy = "lru"});
  for (const int key : {1, 2, 3, 4, 1}) saved.put(key, key);
  save_snapshot(saved, dir / "snapshot");
  Ints cache({.capacity = 3, .policy = "lru"});
  cache.put(4, -4);
  CHECK(load_snapshot(cache, dir / "snapshot") == 2);
  CHECK(cache.get(4) == -4);
  cache.put(5, 5);
  CHECK_FALSE(cache.contains(3));
  CHECK(cache.contains(1));
}

TEST_CASE("loading undoes no write, adds no time to a lifetime, and takes expired entries' room") {
  const TempDir dir;
  ManualClock clock;
  Ints cache({.capacity = 4, .ttl = 10s, .clock = clock.reader()});
  for (int key = 0; key < 4; ++key) cache.put(key, key);
  save_snapshot(cache, dir / "snapshot");
  clock.advance(10s);

  std::function<void()> meanwhile;
  int decoded = 0;
  SnapshotOptions<int, int> options{.downtime = 0s};
  options.values.decode = [&, decode = options.values.decode](std::string_view bytes) {
    if (++decoded == 4) meanwhile();
    return decode(bytes);
  };
  const auto load_during = [&](const std::function<void()>& action) {
    meanwhile = action;
    return load_snapshot(cache, dir / "snapshot", options);
  };
  SUBCASE("time") {
    CHECK(load_during([&] { clock.advance(9s); }) == 4);
    clock.advance(1s);
    CHECK(cache.erase_expired() == 4);
  }
  SUBCASE("writes") {
    CHECK(load_during([&] { cache.erase(1), cache.put(2, 0, {.ttl = 0s}); }) == 2);
    CHECK_FALSE((cache.contains(1) || cache.contains(2)));
  }
  SUBCASE("clear") {
    CHECK(load_during([&] { cache.clear(); }) == 0);
  }
  SUBCASE("erasing by key") {
    CHECK(load_during([&] { cache.erase_if([](int key) { return key == 1; }); }) == 0);
  }
}

TEST_CASE("other types take a codec, whose name must match") {
  const TempDir dir;
  using Owner = std::unique_ptr<std::string>;
  SnapshotOptions<int, Owner> options{
      .values = {"owner", [](const Owner& text) { return *text; },
                 [](std::string_view text) { return std::make_unique<std::string>(text); }}};
  Cache<int, Owner> cache({.capacity = 1});
  cache.put(1, std::make_unique<std::string>("one"));
  save_snapshot(cache, dir / "snapshot", options);
  cache.clear();
  load_snapshot(cache, dir / "snapshot", options);
  CHECK(**cache.pin(1) == "one");
  Strings strings({.capacity = 1});
  CHECK_THROWS_WITH_AS(load_snapshot(strings, dir / "snapshot"),
                       doctest::Contains("holds 'i32' keys and 'owner' values, not 'string' keys"),
                       SnapshotError);
}

TEST_CASE("any damage or cut is an error that names the file, and loads nothing") {
  const TempDir dir;
  Strings cache({.capacity = 9});
  for (const char* key : {"a", "b", "c"}) cache.put(key, "value", {.size = 2, .ttl = 1h});
  save_snapshot(cache, dir / "good");
  cache.clear();
  const std::string good = dir.read("good");
  for (std::size_t at = 0; at < good.size(); ++at) {
    std::string flipped = good;
    flipped[at] ^= 4;
    for (const std::string& bad : {flipped, good.substr(0, at)}) {
      CHECK_THROWS_WITH_AS(load_snapshot(cache, dir.write("bad", bad)), doctest::Contains("bad: "),
                           SnapshotError);
    }
  }
  CHECK_THROWS_AS(load_snapshot(cache, dir / "absent"), std::system_error);
  CHECK(cache.size() == 0);
}

TEST_CASE("a save that fails leaves the old file and nothing else") {
  namespace fs = std::filesystem;
  const TempDir dir;
  Ints cache({.capacity = 9});
  cache.put(1, 1);
  const fs::path path = dir.write("snapshot", "old");
  SnapshotOptions<int, int> options;
  options.values.encode = [](int) -> std::string { throw std::range_error("codec"); };
  CHECK_THROWS_AS(save_snapshot(cache, path, options), std::range_error);
  CHECK_THROWS_AS(save_snapshot(cache, dir / "absent/snapshot"), std::system_error);
  CHECK_THROWS_AS(save_snapshot(cache, dir / "."), std::system_error);
  CHECK(dir.read("snapshot") == "old");
  CHECK(std::distance(fs::directory_iterator(dir / "."), {}) == 1);

#ifndef __MINGW32__  // It can make no links.
  fs::permissions(path, fs::perms::owner_all);
  fs::create_symlink(path, dir / "link");
  save_snapshot(cache, dir / "link");
  CHECK(dir.read("snapshot") != "old");
  CHECK(fs::status(path).permissions() == fs::perms::owner_all);
#endif
}

}  // namespace
}  // namespace tenure::test
