// Random operations on a LocalCache, against a reference, against their replay, and with faults.

#include <algorithm>
#include <list>
#include <map>
#include <thread>

#include "base/random.h"
#include "proof/faults.h"
#include "proof/heap.h"
#include "support/caches.h"
#include "support/temp_dir.h"
#include "tenure/audit.h"
#include "tenure/local_cache.h"

namespace tenure::test {
namespace {

using detail::Random;
using enum RemovalCause;
using Numbers = LocalCache<int, int>;

constexpr std::size_t kLargestEntry = 5;

std::size_t size_of(int /*key*/, int value) { return value % 7; }

// An LRU cache that is plainly right.
struct Reference {
  using Order = std::list<std::pair<int, int>>;

  Order::iterator find(int key) { return std::ranges::find(order, key, &Order::value_type::first); }

  bool hit(int key) {
    const auto found = find(key);
    if (found != order.end()) order.splice(order.end(), order, found);
    return found != order.end();
  }

  void remove(int key, RemovalCause cause) {
    if (const auto found = find(key); found != order.end()) {
      removals.emplace(found->second, cause);
      order.erase(found);
    }
  }

  void put(int key, int value) {
    remove(key, kReplaced);
    order.emplace_back(key, value);
    if (size_of(key, value) > std::min(capacity, kLargestEntry)) remove(key, kEvicted);
    trim();
  }

  void trim() {
    while (usage() > capacity) remove(order.front().first, kEvicted);
  }

  std::size_t usage() const {
    std::size_t sum = 0;
    for (const auto& [key, value] : order) sum += size_of(key, value);
    return sum;
  }

  std::size_t capacity = 0;
  Order order;
  std::map<int, RemovalCause> removals;  // By value.
};

TEST_CASE("a local cache with lru does what a list does") {
  Reference model{.capacity = 60, .order = {}, .removals = {}};
  std::map<int, RemovalCause> removals;
  const auto listen = [&](int, int value, RemovalCause why) {
    CHECK(removals.emplace(value, why).second);
  };
  Numbers cache({.capacity = 60, .policy = "lru", .seed = 1, .max_entry_size = kLargestEntry},
                {.size_of = size_of, .on_removal = listen});
  Random random(1);
  for (int value = 0; value < 10'000; ++value) {
    const int key = static_cast<int>(random.below(60));
    const std::uint64_t choice = random.below(200);
    const bool present = model.find(key) != model.order.end();
    if (choice < 40) {
      REQUIRE((cache.find(key) != cache.end()) == model.hit(key));
    } else if (choice < 80) {
      REQUIRE(cache.try_emplace(key, value).second == !present);
      if (!model.hit(key)) model.put(key, value);
    } else if (choice < 120) {
      const int got = cache.get_or_load(key, [&] { return value; });
      REQUIRE(got == (present ? model.find(key)->second : value));
      if (!model.hit(key)) model.put(key, value);
    } else if (choice < 150) {
      REQUIRE(cache.insert_or_assign(key, value).second == !present);
      model.put(key, value);
    } else if (choice < 175 && present) {
      const int old = std::exchange(cache.peek(key)->second, value);
      cache.remeasure(cache.peek(key));
      model.find(key)->second = value;
      if (size_of(key, old) == size_of(key, value)) continue;
      model.order.erase(model.find(key));
      model.put(key, value);
    } else if (choice < 197) {
      REQUIRE(cache.erase(key) == (present ? 1 : 0));
      model.remove(key, kErased);
    } else if (choice < 199) {
      cache.set_capacity(model.capacity = random.below(4) == 0 ? key % 3 : 2 * key);
      model.trim();
    } else {
      cache.clear();
      while (!model.order.empty()) model.remove(model.order.front().first, kCleared);
    }
    REQUIRE(cache.usage() == model.usage());
    REQUIRE(cache.size() == model.order.size());
    REQUIRE(std::map(cache.begin(), cache.end()) ==
            std::map(model.order.begin(), model.order.end()));
  }
  cache.erase(-1);  // Any write lets go of the last entry that was too large.
  CHECK(removals == model.removals);
  const auto count = [&](RemovalCause cause) -> std::uint64_t {
    return std::ranges::count(removals, cause, &decltype(removals)::value_type::second);
  };
  CHECK(cache.stats().evictions == count(kEvicted));
  CHECK(cache.stats().replacements == count(kReplaced));
  CHECK(cache.stats().erasures == count(kErased));
  CHECK(cache.stats().clearances == count(kCleared));
}

// Every kind of call, with misses that are not filled and loaders that call the cache.
template <typename Cache>
void operate(Cache& cache, Random& random, std::size_t capacity, bool weighted) {
  const int key = static_cast<int>(random.below(1 + random.below(4 * capacity)));
  const int value = static_cast<int>(random.below(100));
  const EntryOptions options{.cost = weighted ? std::optional(1.0 * value) : std::nullopt};
  const std::uint64_t choice = random.below(1000);
  if (choice < 250) {
    if (cache.find(key) == cache.end()) cache.insert_or_assign(key, value, options);
  } else if (choice < 450) {
    cache.try_emplace(key, value);
  } else if (choice < 650) {
    cache.get_or_load(key, [&] {
      if (choice % 4 == 0) operate(cache, random, capacity, weighted);
      return Item<typename Cache::mapped_type>(value, options);
    });
  } else if (choice < 750) {
    cache.find(key);
  } else if (choice < 830) {
    cache.insert_or_assign(key, value, options);
  } else if (choice < 920) {
    const auto found = cache.peek(key);
    if (!weighted || found == cache.end()) return;
    std::destroy_at(&found->second);  // A Fragile cannot be assigned to.
    std::construct_at(&found->second, value);
    cache.remeasure(found);
  } else if (choice < 996) {
    cache.erase(key);
  } else if (choice < 999) {
    cache.set_capacity(1 + random.below(capacity));
  } else {
    cache.clear();
  }
}

#ifdef TENURE_HAS_AUDIT
TEST_CASE("replaying a local cache's recording gives its miss count") {
  for_each_policy([](const std::string& policy) {
    for (int variant = 0; variant < 4; ++variant) {
      CAPTURE(variant);
      const bool weighted = (variant & 1) != 0;
      const std::size_t capacity = (variant & 2) != 0 ? 4 : 100;
      const TempDir dir;
      Numbers cache(
          {.capacity = capacity, .policy = policy, .seed = 3, .max_entry_size = kLargestEntry},
          {.size_of = weighted ? size_of : nullptr});
      cache.start_recording(dir / "trace");
      CHECK_THROWS_AS(cache.start_recording(dir / "other"), std::logic_error);
      Random random(variant);
      const auto work = [&] {
        for (int i = 0; i < 1000; ++i) operate(cache, random, capacity, weighted);
      };
      for (int turn = 0; turn < 3; ++turn) {  // The recording must keep the order of the threads.
        work();
        std::thread(work).join();
      }
      cache.stop_recording();

      const AuditReport report = audit(Trace::read(dir / "trace"), {.policies = {policy}});
      CHECK(report.requests == cache.stats().hits + cache.stats().misses);
      for (const std::string& name : {policy, std::string("recorded")}) {
        const auto row = std::ranges::find(report.results, name, &AuditRow::policy);
        REQUIRE(row != report.results.end());
        CHECK(row->misses == cache.stats().misses);
      }
    }
  });
}
#endif

TEST_CASE("a local cache misses as a cache with one shard and the same seed does") {
  for_each_policy([](const std::string& policy) {
    const Options options{.capacity = 20, .policy = policy, .shards = 1, .seed = 5};
    Numbers local(options);
    Cache<int, int> shared(options);
    Random random(1);
    for (int i = 0; i < 3000; ++i) {
      const int key = static_cast<int>(random.below(1 + random.below(100)));
      const bool hit = local.find(key) != local.end();
      REQUIRE(hit == shared.get(key).has_value());
      if (!hit && i % 5 != 0) local.try_emplace(key), shared.put(key, 0);
    }
  });
}

void check_survives_faults(const PolicySpec& policy, Outage outage) {
  const auto weigh = [](const Fragile&, const Fragile& value) {
    return fault_point(), size_of(0, value.number());
  };
  std::uint64_t heard = 0;
  const auto listen = [&](const Fragile&, const Fragile&, RemovalCause) { ++heard, fault_point(); };
  LocalCache<Fragile, Fragile> cache({.capacity = 100, .policy = policy, .seed = 1},
                                     {.size_of = weigh, .on_removal = listen});
  Random random(1);
  int failures = 0;
  for (int i = 0; i < 3000; ++i) {
    arm_fault(static_cast<int>(random.below(25)), outage);
    try {
      operate(cache, random, 100, /*weighted=*/true);
    } catch (const Fault&) {
      ++failures;
    } catch (const std::bad_alloc&) {
      ++failures;
    }
    disarm_fault();
    REQUIRE(cache.usage() <= cache.capacity());
    std::size_t found = 0;
    for (const auto& [key, value] : cache) found += &cache.peek(key)->second == &value ? 1 : 0;
    REQUIRE(found == cache.size());
  }
  CHECK(failures > 100);
  cache.set_capacity(0);
  cache.clear();
  CHECK(cache.usage() == 0);
  CHECK(Fragile::instances == 0);
  const Stats stats = cache.stats();
  CHECK(heard == stats.evictions + stats.replacements + stats.erasures + stats.clearances);
}

TEST_CASE("a local cache stays whole, and leaks nothing, whatever throws") {
  for (const char* policy : {"default", "lru", "fifo", "arc", "gdsf", "marker"}) {
    CAPTURE(policy);
    for (const Outage outage : {Outage::kBrief, Outage::kLasting}) {
      const std::size_t before = live_allocations();
      check_survives_faults(policy, outage);
      check_survives_faults(fragile_policy(policy), outage);
      const std::size_t after = live_allocations();
      CHECK(after == before);
    }
  }
}

}  // namespace
}  // namespace tenure::test
