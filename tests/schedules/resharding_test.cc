// Races with a change in the number of shards, each under many schedules.

#include <atomic>
#include <numeric>
#include <vector>

#include "cache/engine_parts.h"
#include "schedules/each_schedule.h"
#include "support/caches.h"

namespace tenure::test {
namespace {

// A large entry comes and goes among small ones that stay. That lowers the number of shards, and
// the threads' waits for each other raise it again.
TEST_CASE("no key is missed, lost or visited twice while entries move between shards") {
  constexpr int kStayers = 100;
  int changes = 0;
  for_each_schedule(40, [&](std::uint64_t seed) {
    Cache<int, int> cache({.capacity = 100'000, .policy = policy_for(seed), .seed = seed});
    const auto& directory = detail::CacheAccess::engine(cache).parts().shards.directory();
    for (int key = 0; key < kStayers; ++key) cache.put(key, key);
    std::atomic<bool> done = false;
    const auto write = [&] {
      for (int round = 0; round < 48; ++round) {
        const detail::Dealing before = directory.map().dealing();
        cache.put(-1, 0, {.size = round % 12 == 0 ? 60'000U : 1U});
        changes += directory.map().dealing() != before ? 1 : 0;
      }
      done = true;
    };
    const auto read = [&] {
      for (int key = 0; !done; key = (key + 1) % kStayers) CHECK(cache.get(key) == key);
    };
    const auto change = [&] {
      for (int key = 0; !done; key = (key + 1) % kStayers) {
        CHECK(cache.erase(key - 2 * kStayers) == false);
        CHECK_FALSE(cache.put_if_absent(key, -1));
        CHECK(cache.get_or_load(key - 2 * kStayers, std::identity()) == key - 2 * kStayers);
        CHECK(cache.erase(key - 2 * kStayers));
        if (key % 16 != 3) continue;
        int visited = 0;
        cache.for_each([&](int other, int) { visited += other >= 0 ? 1 : 0; });
        CHECK(visited == kStayers);
      }
    };
    run_scheduled(seed, {write, read, change});
    check_invariants(cache);
  });
  CHECK(changes > 60);  // Each run has a first change, and many have more.
}

TEST_CASE("erase_if overtakes every load, although they move between shards") {
  for_each_schedule(200, [](std::uint64_t seed) {
    Cache<int, int> cache({.capacity = 100'000, .seed = seed});
    std::vector<int> keys(8);
    std::iota(keys.begin(), keys.end(), 0);
    const auto reshard = [&] { cache.put(-1, 0, {.size = 60'000}); };
    const auto erase = [&] { cache.erase_if([](int key, int) { return key >= 0; }); };
    cache.get_or_load_all(keys, [&](const std::vector<int>& asked) {
      run_scheduled(seed, {reshard, erase});
      return asked;
    });
    CHECK(cache.size() == 1);
  });
}

// The hashes are dealt out again as before, so a reader's entry is still there after its wait.
TEST_CASE("a hit that waits through a change of shards goes to the policy that has the entry") {
  for_each_schedule(100, [](std::uint64_t seed) {
    Cache<int, int> cache({.capacity = 10, .policy = "lru", .shards = 2, .seed = seed});
    for (int key = 0; key < 4; ++key) cache.put(key, key);
    const auto& directory = detail::CacheAccess::engine(cache).parts().shards.directory();
    auto& map = const_cast<detail::ShardMap&>(directory.map());  // NOLINT(*-const-cast)
    std::atomic<bool> done = false;
    const auto deal = [&] {
      for (int round = 0; round < 20; ++round) {
        const detail::ShardGuard guard(directory);
        map.deal_among(0);
        map.deal_among(2);
      }
      done = true;
    };
    const auto read = [&] {
      for (int key = 0; !done; key = (key + 1) % 4) CHECK(cache.get(key) == key);
    };
    run_scheduled(seed, {deal, read, read});
    check_invariants(cache);
  });
}

}  // namespace
}  // namespace tenure::test
