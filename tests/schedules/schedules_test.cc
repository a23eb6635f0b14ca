// Races in the engine, each under many schedules. To replay one, set TENURE_SCHEDULE to its seed.

#include <array>
#include <atomic>
#include <map>
#include <set>
#include <string>
#include <type_traits>

#include "base/random.h"
#include "cache/engine_parts.h"
#include "recording/event.h"
#include "schedules/each_schedule.h"
#include "support/caches.h"
#include "support/manual_clock.h"
#include "support/nodes.h"

namespace tenure::test {
namespace {

using namespace std::chrono_literals;
using detail::Random;

// A value that readers copy without a pin.
struct Plain {
  int key;
  int version;
};

// One that they must pin. It knows whether it has been destroyed.
struct Owning : Plain {
  Owning(int new_key, int new_version) : Plain{new_key, new_version} {}

  std::shared_ptr<int> token = std::make_shared<int>();
};

// With these, keys share two hashes, so that readers must search beyond the first matching slot.
struct Colliding : Plain {
  Colliding(int new_key, int new_version) : Plain{new_key, new_version} {}
};

struct SignHash {
  std::size_t operator()(int key) const { return key < 0 ? 1 : 0; }
};

template <typename Value>
using CacheOf = std::conditional_t<std::is_same_v<Value, Colliding>, Cache<int, Value, SignHash>,
                                   Cache<int, Value>>;

TEST_CASE("the same seed gives the same schedule, and others give others") {
  const auto order = [](std::uint64_t seed) {
    Cache<int, int> cache({.capacity = 4, .seed = 1});
    std::string log;
    const auto work = [&](char name) {
      for (int key = 0; key < 30; ++key) cache.put(key, key), log += name;
    };
    run_scheduled(seed, {[&] { work('a'); }, [&] { work('b'); }});
    return log;
  };
  std::set<std::string> orders;
  for (std::uint64_t seed = 0; seed < 8; ++seed)
    CHECK(*orders.insert(order(seed)).first == order(seed));
  CHECK(orders.size() >= 4);
}

// Some keys always have a value, whose version rises. Others come and go around them, so that nodes
// and slots are reused, and the index grows and shrinks.
TEST_CASE_TEMPLATE("a key that stays is found, with its own value and a current one", Value, Plain,
                   Owning, Colliding) {
  constexpr int kStayers = 3;
  for_each_schedule(300, [](std::uint64_t seed) {
    CacheOf<Value> cache({.capacity = 1000, .policy = policy_for(seed), .seed = seed});
    std::array<int, kStayers> versions{};
    for (int key = 0; key < kStayers; ++key) cache.put(key, {key, 0});
    const int most_others = seed % 4 < 2 ? 1 : 24;
    std::atomic<bool> done = false;
    const auto write = [&] {
      Random random(seed);
      for (int round = 0; round < 48 / most_others; ++round) {
        for (int i = 0; i < 2 * most_others; ++i) {
          const int other = -1 - i % most_others;
          i < most_others ? cache.put(other, {other, 0}) : cache.erase(other);
          const int key = static_cast<int>(random.below(kStayers));
          cache.put(key, {key, versions[key] + 1});
          ++versions[key];
        }
      }
      done = true;
    };
    const auto read = [&] {
      for (int key = 0; !done; key = (key + 1) % kStayers) {
        const int least = versions[key];
        const std::optional<Value> value = cache.get(key);
        CHECK((value && value->key == key && least <= value->version &&
               value->version <= versions[key] + 1));
      }
    };
    run_scheduled(seed, {write, read, read});
    check_invariants(cache);
  });
}

TEST_CASE_TEMPLATE("among evictions and pins, each value is its key's and dies once", Value, Plain,
                   Owning) {
  for_each_schedule(300, [](std::uint64_t seed) {
    std::map<int, int> removals;
    int writes = 0;
    {
      Cache<int, Value> cache(
          {.capacity = 3,
           .policy = policy_for(seed),
           .shards = detail::as_size(1 + seed / 2 % 3),
           .seed = seed},
          {.on_removal = [&](int, const Value& value, auto) { ++removals[value.version]; }});
      Random random(seed);
      const auto work = [&] {
        Pin<Value> held;
        int held_key = 0;
        for (int i = 0; i < 30; ++i) {
          const int key = static_cast<int>(random.below(6));
          const std::uint64_t choice = random.below(10);
          if (choice < 4) cache.put(key, {key, writes++}, {.size = 1 + choice / 3});
          if (choice == 4) cache.erase(key);
          if (choice == 5 || choice == 6) held = cache.pin(held_key = key);
          if (choice > 6) CHECK(cache.get(key).value_or(Value{key, 0}).key == key);
          CHECK((!held || held->key == held_key));
        }
      };
      run_scheduled(seed, {work, work, work});
      CHECK(cache.usage() <= 3);
      check_invariants(cache);
    }
    CHECK(std::ssize(removals) == writes);
    CHECK(std::ranges::all_of(removals, [](auto heard) { return heard.second == 1; }));
  });
}

// The pin keeps the erased value in memory, and its slot still has its handle.
TEST_CASE("an erased value does not come back while its slot is being filled again") {
  for_each_schedule(100, [](std::uint64_t seed) {
    Cache<int, int> cache({.capacity = 10, .seed = seed});
    int erased = 0;  // The values below this are.
    const auto write = [&] {
      for (Pin<int> last; erased < 20; ++erased) {
        last = cache.put_and_pin(1, erased);
        cache.erase(1);
      }
    };
    const auto read = [&] {
      while (erased < 20) {
        const int least = erased;
        CHECK(cache.get(1).value_or(least) >= least);
      }
    };
    run_scheduled(seed, {write, read});
  });
}

TEST_CASE("an entry that has left its slot is not there again at any step of a version's wrap") {
  for_each_schedule(100, [](std::uint64_t seed) {
    detail::TestNodes nodes;
    std::atomic<const detail::Table*> published;
    detail::Index index(published, nodes.map());
    Entry* entry = &nodes.make(1);
    index.insert(*entry);
    const detail::TableView table(published);
    const detail::Candidate found(table, table->home(1), table->home(1).control(), *entry);
    const auto replace = [&] {
      Entry& fresh = nodes.make(1);
      index.replace(*std::exchange(entry, &fresh), fresh);
    };
    replace();
    std::atomic<bool> done = false;
    const auto write = [&] {
      for (int i = 0; i < 4; ++i) replace();
      done = true;
    };
    const auto read = [&] {
      while (!done) CHECK_FALSE(found.is_there());
    };
    run_scheduled(seed, {write, read});
  });
}

TEST_CASE("without pins, the capacity is never exceeded") {
  for_each_schedule(200, [](std::uint64_t seed) {
    Cache<int, int> cache({.capacity = 3, .shards = 4, .seed = seed});
    int next = 0;
    const auto write = [&] {
      for (int i = 0; i < 20; ++i) {
        CHECK(cache.put(next++, 0, {.size = 1U + i % 3}));
        CHECK(cache.usage() <= 3);
      }
    };
    run_scheduled(seed, {write, write, write});
    check_invariants(cache);
  });
}

// The clock is the system's, since only then does a hit check a deadline without a pin. Every entry
// has a ttl of its own, so that all have one layout and take each other's memory.
TEST_CASE("an expired value is not served on the strength of the next entry in its memory") {
  for_each_schedule(300, [](std::uint64_t seed) {
    Cache<int, int> cache({.capacity = 10, .seed = seed});
    int expired = 0;  // The values below this have.
    const auto write = [&] {
      for (; expired < 30; ++expired) {
        cache.put(1, 1, {.ttl = 1h});
        cache.put(2, 2, {.ttl = 1h});
        cache.put(0, expired, {.ttl = 1ns});
      }
    };
    const auto read = [&] {
      while (expired < 30) {
        const int least = expired;
        CHECK(cache.get(0).value_or(least) >= least);
      }
    };
    run_scheduled(seed, {write, read});
  });
}

// Likewise, with so few writes that no version wraps, which would also stop the reader.
TEST_CASE("an expired value is not served when a lasting one takes its memory at once") {
  for_each_schedule(500, [](std::uint64_t seed) {
    Cache<int, int> cache({.capacity = 10, .seed = seed});
    std::atomic<bool> written = false;
    const auto write = [&] {
      cache.put(0, 0, {.ttl = 1ns});
      written = true;
      for (int i = 0; i < 20; ++i) detail::schedule_point();
      cache.erase(0);
      cache.put(1, 1, {.ttl = 1h});
    };
    const auto read = [&] {
      cache.get(2);  // A thread's first lookup always pins.
      while (!written) detail::schedule_point();
      CHECK(cache.get(0) == std::nullopt);
    };
    run_scheduled(seed, {write, read});
  });
}

TEST_CASE("a search for expired entries loses no shard's deadline") {
  for_each_schedule(200, [](std::uint64_t seed) {
    ManualClock clock;
    Cache<int, int> cache({.capacity = 4, .shards = 17, .seed = seed, .clock = clock.reader()});
    int next = 0;
    const auto write = [&] {
      for (int i = 0; i < 15; ++i) {
        clock.advance(1ns);
        const int key = next++;
        cache.put(key, 0, {.ttl = (1 + key % 7) * 1ns});
      }
    };
    for (int round = 0; round < 2; ++round) {
      run_scheduled(2 * seed + round, {write, write});
      check_invariants(cache);
    }
  });
}

TEST_CASE("a search that raises the due tree's root undoes no lowering") {
  for_each_schedule(100, [](std::uint64_t seed) {
    detail::DueTree tree(2);
    tree.lower(0, 5);
    tree.raise(0, 100);
    const auto search = [&] { tree.find_due(10, [](std::size_t) { return false; }); };
    run_scheduled(seed, {search, [&] { tree.lower(1, 20); }});
    CHECK(tree.is_due(20));
  });
}

TEST_CASE("a load that an erase overtakes is not stored, and no two loads of a key overlap") {
  for_each_schedule(300, [](std::uint64_t seed) {
    Cache<int, int> cache({.capacity = 10, .seed = seed});
    int source = 0;
    int invalidated = 0;  // No cached value is older.
    int loads = 0;
    const auto load = [&](int) {
      const int value = source;
      ++loads;
      for (int i = 0; i < 8; ++i) detail::schedule_point();
      return value;
    };
    const auto read = [&] {
      for (int i = 0; i < 10; ++i) {
        const int least = invalidated;
        CHECK(cache.get_or_load(1, load) >= least);
      }
    };
    const auto change = [&] {
      for (; source < 6; invalidated = source) {
        ++source;
        source % 3 == 0 ? cache.clear() : static_cast<void>(cache.erase(1));
      }
    };
    run_scheduled(seed, {read, read, change});
    CHECK(loads <= 7);
  });
}

TEST_CASE("updates lose no increment") {
  for_each_schedule(200, [](std::uint64_t seed) {
    Cache<int, int> cache({.capacity = 10, .seed = seed});
    const auto count = [&] {
      for (int i = 0; i < 10; ++i) cache.update(1, [](const int* n) { return n ? *n + 1 : 1; });
    };
    run_scheduled(seed, {count, count, count});
    CHECK(cache.get(1) == 30);
  });
}

TEST_CASE("an update within that of another key is not taken for a write to the outer one") {
  for_each_schedule(100, [](std::uint64_t seed) {
    Cache<int, int> cache({.capacity = 10, .seed = seed});
    const auto next = [](const int* count) { return count != nullptr ? *count + 1 : 1; };
    const auto nested = [&] {
      for (int i = 0; i < 10; ++i) {
        CHECK_NOTHROW(
            cache.update(1, [&](const int* n) { return cache.update(2, next), next(n); }));
      }
    };
    run_scheduled(seed, {nested, nested, nested});
    CHECK(cache.get(1) == 30);
  });
}

TEST_CASE("entries that move to give memory back stay readable, and pinned ones stay put") {
  using Page = std::array<int, 1000>;
  for_each_schedule(60, [](std::uint64_t seed) {
    Cache<int, Page> cache({.capacity = 1000, .policy = policy_for(seed), .seed = seed, .ttl = 1h});
    for (int key = 0; key < 160; ++key) cache.put(key, Page{key});
    std::atomic<bool> done = false;
    const auto erase_most = [&] {
      for (int key = 0; key < 160; ++key) key % 8 != 0 && cache.erase(key);
      cache.erase_expired();
      done = true;
    };
    const auto read = [&] {
      for (int key = 0; !done; key = (key + 8) % 160) {
        const Pin<Page> pin = cache.pin(key);
        for (int i = 0; i < 20; ++i) detail::schedule_point();
        CHECK((pin && pin->front() == key && cache.peek(key).get() == pin.get()));
      }
    };
    run_scheduled(seed, {erase_most, read});
    check_invariants(cache);
  });
}

TEST_CASE("a recording has each hit between its entry's write and its removal") {
  for_each_schedule(150, [](std::uint64_t seed) {
    Cache<int, int> cache({.capacity = 100, .policy = policy_for(seed), .seed = seed});
    cache.start_recording_in_memory(1'000'000);
    std::atomic<bool> done = false;
    const auto write = [&] {
      for (std::size_t i = 0; i < 40; ++i) {
        i % 4 == 3 ? cache.erase(1) : cache.put(1, 0, {.size = 1 + i % 3});
      }
      done = true;
    };
    const auto read = [&] {
      while (!done) cache.get(1);
    };
    run_scheduled(seed, {write, read});

    std::uint64_t size = 0;
    std::uint64_t hits = 0;
    for (const detail::Event& event : detail::CacheAccess::recent_requests(cache).events) {
      if (event.kind == detail::EventKind::kWrite) size = event.amount;
      if (event.kind == detail::EventKind::kErase) size = 0;
      if (event.kind != detail::EventKind::kHit) continue;
      CHECK(event.amount == size);
      ++hits;
    }
    CHECK(hits == cache.stats().hits);
  });
}

TEST_CASE("pins may be released while their cache is destroyed") {
  for_each_schedule(200, [](std::uint64_t seed) {
    const auto token = std::make_shared<int>();
    using Tokens = Cache<int, std::shared_ptr<int>>;
    auto cache = std::make_unique<Tokens>(Options{.capacity = 1, .seed = seed});
    std::array pins = {cache->put_and_pin(1, token), cache->put_and_pin(2, token)};
    run_scheduled(seed,
                  {[&] { cache.reset(); }, [&] { pins[0].reset(); }, [&] { pins[1].reset(); }});
    CHECK(token.use_count() == 1);
  });
}

}  // namespace
}  // namespace tenure::test
