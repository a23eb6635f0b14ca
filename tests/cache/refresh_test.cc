// Refreshing.

#include <array>
#include <fstream>
#include <stdexcept>

#include "support/caches.h"
#include "support/manual_clock.h"
#include "support/temp_dir.h"
#include "tenure/snapshot.h"

namespace tenure::test {
namespace {

using namespace std::chrono_literals;
using Ints = Cache<int, int>;
using Task = std::function<void()>;

// Refreshes after 10 s by adding 1, when its tasks are run.
struct Refreshing {
  explicit Refreshing(const std::string& policy)
      : cache(std::in_place,
              Options{.capacity = 10,
                      .policy = policy,
                      .ttl = 60s,
                      .refresh_after = 10s,
                      .executor = [this](const Task& task) { submit(task); },
                      .clock = clock.reader()},
              Hooks<int, int>{.reload = [this](int, int old) { return reload(old); }}) {
    cache->put(1, 100, {.size = 3, .ttl = 30s});
  }

  void run_tasks() {
    for (const Task& task : std::exchange(tasks, {})) task();
  }

  ManualClock clock;
  std::vector<Task> tasks;
  std::function<void(const Task&)> submit = [this](const Task& task) { tasks.push_back(task); };
  std::function<int(int)> reload = [](int old) { return old + 1; };
  std::optional<Ints> cache;
};

TEST_CASE("a refresh runs once, serves the old value meanwhile, and keeps the entry's options") {
  for_each_policy([](const std::string& policy) {
    Refreshing it(policy);
    it.clock.advance(10s - 1ns);
    it.cache->get(1);
    it.clock.advance(1ns);
    CHECK(it.cache->contains(1));
    CHECK(it.tasks.empty());
    for (int i = 0; i < 3; ++i) CHECK(it.cache->get(1) == 100);
    CHECK(it.tasks.size() == 1);
    it.run_tasks();
    CHECK(it.cache->get(1) == 101);
    CHECK(it.cache->usage() == 3);
    CHECK(it.cache->stats().loads == 1);
    it.clock.advance(29s);
    CHECK(it.cache->contains(1));
    it.clock.advance(1s);
    CHECK_FALSE(it.cache->contains(1));
  });
}

TEST_CASE("a refresh that fails, is dropped or is refused keeps the value, and is tried again") {
  for_each_policy([](const std::string& policy) {
    Refreshing it(policy);
    it.clock.advance(10s);
    it.reload = [](int) -> int { throw std::range_error("down"); };
    it.cache->get(1);
    it.run_tasks();
    CHECK(it.cache->get(1) == 100);
    CHECK(std::exchange(it.tasks, {}).size() == 1);
    it.submit = [](const Task&) { throw std::range_error("full"); };
    CHECK(it.cache->get(1) == 100);
    CHECK(it.cache->stats().load_failures == 2);

    it.submit = [](const Task& task) { task(); };
    it.reload = [&](int) {
      for (int i = 0; i < 2000; ++i) it.cache->put(2, it.cache->get(2).value_or(0));
      return 7;
    };
    CHECK(it.cache->get(1) == 100);
    CHECK(it.cache->get(1) == 7);
  });
}

TEST_CASE("failed refreshes back off, up to the refresh age, and a success ends that") {
  ManualClock clock;
  bool down = true;
  std::vector<std::int64_t> tries;  // In milliseconds since the value was written.
  const auto start = clock.now();
  Ints cache({.capacity = 10,
              .refresh_after = 2s,
              .executor = [](const Task& task) { task(); },
              .clock = clock.reader()},
             {.reload = [&](int, int old) {
               tries.push_back((clock.now() - start) / 1ms);
               return down ? throw std::range_error("down") : old + 1;
             }});
  cache.put(1, 0);
  const auto hit_until = [&](std::chrono::milliseconds end) {
    for (; clock.now() - start < end; clock.advance(10ms)) {
      for (int i = 0; i < 10; ++i) REQUIRE(cache.get(1));
    }
  };
  hit_until(10s);
  CHECK(std::exchange(tries, {}) == std::vector<std::int64_t>{2000, 2000, 2000, 2000, 2100, 2300,
                                                              2700, 3500, 5100, 7100, 9100});
  down = false;
  hit_until(12s);
  down = true;
  hit_until(13'150ms);
  CHECK(tries == std::vector<std::int64_t>{11'100, 13'100, 13'100, 13'100, 13'100});
  CHECK(cache.get(1) == 1);
}

TEST_CASE("so do refreshes that the executor refuses or drops") {
  for (const bool refuses : {false, true}) {
    Refreshing it("default");
    int submitted = 0;
    it.submit = [&](const Task&) {
      ++submitted;
      if (refuses) throw std::range_error("full");
    };
    it.clock.advance(10s);
    for (int i = 0; i < 100; ++i) it.cache->get(1);
    CHECK(submitted == 4);
    it.clock.advance(100ms);
    for (int i = 0; i < 100; ++i) it.cache->get(1);
    CHECK(submitted == 5);
  }
}

TEST_CASE("an entry may have its own refresh age, which its successors and a snapshot keep") {
  const TempDir dir;
  for (const Lifetime usual : {Lifetime(10s), Lifetime::forever()}) {
    ManualClock clock;
    const auto make = [&] {
      return Ints({.capacity = 10,
                   .refresh_after = usual,
                   .executor = [](const Task& task) { task(); },
                   .clock = clock.reader()},
                  {.reload = [](int, int old) { return old + 1; }});
    };
    Ints cache = make();
    const auto values_after = [&](std::chrono::nanoseconds span) {
      clock.advance(span);
      cache.get_many({0, 1, 2});
      return std::array{*cache.peek(0), *cache.peek(1), *cache.peek(2)};
    };
    cache.put(0, 0);
    cache.put(1, 0, {.refresh_after = 3s});
    cache.put(2, 0, {.refresh_after = Lifetime::forever()});
    CHECK(values_after(3s - 1ns) == std::array{0, 0, 0});
    CHECK(values_after(1ns) == std::array{0, 1, 0});
    CHECK(values_after(3s) == std::array{0, 2, 0});

    save_snapshot(cache, dir / "snapshot");
    cache = make();
    load_snapshot(cache, dir / "snapshot", {.downtime = 1s});
    CHECK(values_after(2s - 1ns) == std::array{0, 2, 0});
    CHECK(values_after(1ns) == std::array{0, 3, 0});
    CHECK(values_after(1s) == std::array{usual == 10s ? 1 : 0, 3, 0});

    Ints plain(10);
    CHECK(load_snapshot(plain, dir / "snapshot") == 3);
    CHECK(*plain.update(1, [](const int* old) { return *old; }) == 2);
    CHECK_THROWS_AS(plain.put(1, 0, {.refresh_after = 1s}), std::invalid_argument);
  }
}

TEST_CASE("a snapshot keeps the first version until an entry has its own refresh age") {
  const TempDir dir;
  Refreshing it("default");
  const auto saved_version = [&] {
    save_snapshot(*it.cache, dir / "snapshot");
    return std::ifstream(dir / "snapshot").seekg(8).get();
  };
  CHECK(saved_version() == 1);
  it.cache->put(2, 0, {.refresh_after = 1s});
  CHECK(saved_version() == 2);
}

TEST_CASE("entries that are moved to give memory back keep their refresh times") {
  ManualClock clock;
  Ints cache(
      {.capacity = 20'000, .executor = [](const Task& task) { task(); }, .clock = clock.reader()},
      {.reload = [](int, int old) { return old + 1; }});
  for (int key = 0; key < 20'000; ++key) cache.put(key, 0, {.refresh_after = 1s + key % 20 * 1s});
  std::vector<const int*> places;
  for (int key = 0; key < 20'000; key += 10) places.push_back(cache.peek(key).get());
  cache.erase_if([](int key) { return key % 10 != 0; });
  clock.advance(5s);
  int moved = 0;
  for (int key = 0; key < 20'000; key += 10) {
    moved += cache.pin(key).get() != places[key / 10] ? 1 : 0;
    REQUIRE(*cache.peek(key) == (key % 20 == 0 ? 1 : 0));
  }
  CHECK(moved > 100);
}

TEST_CASE("a refresh undoes no write, and may outlive the cache") {
  for_each_policy([](const std::string& policy) {
    Refreshing it(policy);
    it.reload = [&](int) {
      it.cache->put(1, 5);
      return 0;
    };
    it.clock.advance(10s);
    it.cache->get(1);
    it.run_tasks();
    CHECK(it.cache->get(1) == 5);
    it.clock.advance(10s);
    it.cache->get(1);
    it.cache.reset();
    CHECK(it.tasks.size() == 1);
    it.run_tasks();
  });
}

TEST_CASE("a refresh that erase_if overtakes is not stored, though the old value does not match") {
  for (const bool whole_cache : {false, true}) {
    Refreshing it("default");
    it.reload = [&](int) {
      whole_cache ? it.cache->erase_if([](int, int value) { return value == 7; })
                  : it.cache->erase_if(1, [](int value) { return value == 7; });
      return 7;
    };
    it.clock.advance(10s);
    it.cache->get(1);
    it.run_tasks();
    CHECK(*it.cache->peek(1) == 100);
  }
}

TEST_CASE("a waiting refresh keeps no entry from eviction") {
  for_each_policy([](const std::string& policy) {
    Refreshing it(policy);
    it.clock.advance(10s);
    it.cache->get(1);
    it.cache->set_capacity(0);
    CHECK(it.cache->size() == 0);
    it.run_tasks();
    CHECK(it.cache->stats().loads == 0);
  });
}

TEST_CASE("the cache may be destroyed while a refresh tells the listener, or owns its executor") {
  Latch replaced(1);
  Latch destroyed(1);
  std::weak_ptr<std::vector<Task>> queue;
  const auto executor = [&] {
    auto tasks = std::make_shared<std::vector<Task>>();
    queue = tasks;
    return [tasks](const Task& task) { tasks->push_back(task); };
  };
  const auto listener = [&](int, int, RemovalCause cause) {
    if (cause != RemovalCause::kReplaced) return;
    replaced.count_down();
    destroyed.wait();
  };
  std::optional<Ints> cache;
  cache.emplace(Options{.capacity = 9, .refresh_after = 0s, .executor = executor()},
                Hooks<int, int>{.on_removal = listener, .reload = [](int, int) { return 0; }});
  for (const int key : {1, 2}) cache->put(key, key), cache->get(key);
  std::jthread refresher(queue.lock()->front());
  replaced.wait();
  cache.reset();
  CHECK(queue.expired());
  destroyed.count_down();
}

TEST_CASE("refreshing needs all its parts") {
  CHECK_THROWS_AS(Ints({.capacity = 1, .refresh_after = 1s}), std::invalid_argument);
  CHECK_THROWS_AS(Ints({.capacity = 1}, {.reload = [](int, int) { return 0; }}),
                  std::invalid_argument);
}

}  // namespace
}  // namespace tenure::test
