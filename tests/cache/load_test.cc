// Loading and refreshing.

#include <array>
#include <atomic>
#include <stdexcept>

#include "cache/load_result.h"
#include "policy/parts/queue_policy.h"
#include "support/caches.h"
#include "support/manual_clock.h"

namespace tenure::test {
namespace {

using namespace std::chrono_literals;
using Ints = Cache<int, int>;
using Task = std::function<void()>;

int twice(int key) { return 2 * key; }

std::vector<int> twice_each(std::vector<int> keys) {
  for (int& key : keys) key *= 2;
  return keys;
}

void await_waiters(std::size_t count) {
  while (detail::WaitGraph::of_this_library().size() < count) std::this_thread::yield();
}

TEST_CASE("one load serves every thread that asks, and other keys do not wait") {
  for_each_policy([](const std::string& policy) {
    for (const std::size_t capacity : {0, 10}) {
      Ints cache({.capacity = capacity, .policy = policy});
      std::atomic<int> calls = 0;
      run_threads(8, [&](int) {
        CHECK(cache.get_or_load(1, [&](int) {
          ++calls;
          await_waiters(7);
          std::jthread([&] {
            CHECK(cache.get_or_load(2, twice) == 4);
            CHECK(cache.get(1) == std::nullopt);
          }).join();
          return 7;
        }) == 7);
      });
      CHECK(calls == 1);
      CHECK(cache.stats().loads == 2);
      CHECK(cache.contains(1) == (capacity > 0));
    }
  });
}

TEST_CASE("a loader's exception reaches every waiter, and the next call loads again") {
  for_each_policy([](const std::string& policy) {
    Ints cache({.capacity = 10, .policy = policy});
    // Held here, because ThreadSanitizer cannot see the standard library count its references.
    const std::exception_ptr error = std::make_exception_ptr(std::range_error("down"));
    const auto failing = [&](int) -> int {
      await_waiters(3);
      std::rethrow_exception(error);
    };
    run_threads(4, [&](int) { CHECK_THROWS_AS(cache.get_or_load(1, failing), std::range_error); });
    CHECK(cache.size() == 0);
    CHECK(cache.stats().load_failures == 1);
    CHECK(cache.get_or_load(1, twice) == 2);
  });
}

TEST_CASE("a load that a write overtook is returned but not stored") {
  const std::vector<std::pair<std::function<void(Ints&)>, int>> writes = {
      {[](Ints& cache) { cache.erase(1); }, 2},
      {[](Ints& cache) { cache.clear(); }, 2},
      {[](Ints& cache) { cache.erase_if([](int key, int) { return key == 1; }); }, 2},
      {[](Ints& cache) { cache.put(1, 0, {.size = 99}); }, 2},
      {[](Ints& cache) { cache.put(1, 5), cache.erase(1); }, 2},
      {[](Ints& cache) { cache.put(1, 5); }, 5},
      {[](Ints& cache) { cache.put_if_absent(1, 6); }, 6},
      {[](Ints& cache) { cache.update(1, [](const int*) { return 7; }); }, 7},
      {[](Ints& cache) { cache.erase(1), cache.get_or_load(1, [](int) { return 8; }); }, 8},
      {[](Ints& cache) { cache.erase(2), cache.put(3, 3); }, -1},
  };
  for_each_policy([&](const std::string& policy) {
    for (const auto& write : writes) {
      Ints cache({.capacity = 10, .policy = policy});
      CHECK(cache.get_or_load(1, [&](int) {
        std::jthread(write.first, std::ref(cache)).join();
        return -1;
      }) == -1);
      CHECK(cache.get_or_load(1, twice) == write.second);
    }
  });
}

TEST_CASE("a loader may ask for other keys, but not for its own") {
  for_each_policy([](const std::string& policy) {
    Ints cache({.capacity = 100, .policy = policy});
    const std::function<int(int)> fibonacci = [&](int n) {
      return n < 2 ? n : cache.get_or_load(n - 1, fibonacci) + cache.get_or_load(n - 2, fibonacci);
    };
    CHECK(cache.get_or_load(40, fibonacci) == 102'334'155);
    const std::function<int(int)> circle = [&](int n) { return cache.get_or_load(n ^ 1, circle); };
    CHECK_THROWS_AS(cache.get_or_load(50, [&](int n) { return cache.get_or_load(n, twice); }),
                    LoadCycle);
    CHECK_THROWS_AS(cache.get_or_load(50, circle), LoadCycle);
    CHECK(cache.get_or_load(50, twice) == 100);
  });
}

TEST_CASE("loaders that ask for each other's keys get an error, even across caches") {
  for_each_policy([](const std::string& policy) {
    for (const int threads : {2, 3}) {
      std::array caches = {Ints({10, policy}), Ints({10, policy})};
      std::latch loading(threads);
      std::atomic<int> cycles = 0;
      run_threads(threads, [&](int key) {
        caches[key / 2].get_or_load(key, [&](int) {
          loading.arrive_and_wait();
          const int next = (key + 1) % threads;
          try {
            return caches[next / 2].get_or_load(next, twice);
          } catch (const LoadCycle&) {
            return ++cycles;
          }
        });
      });
      CHECK(cycles == 1);
    }
  });
}

TEST_CASE("the bulk form loads each missing key once, in one call") {
  for_each_policy([](const std::string& policy) {
    Ints cache({.capacity = 3, .policy = policy});
    cache.put(2, -2);
    std::vector<std::vector<int>> calls;
    const auto loader = [&](const std::vector<int>& keys) {
      calls.push_back(keys);
      return twice_each(keys);
    };
    CHECK(cache.get_or_load_all({2}, loader) == std::vector{-2});
    CHECK(cache.get_or_load_all({1, 2, 3, 1, 4, 5, 6}, loader) ==
          std::vector{2, -2, 6, 2, 8, 10, 12});
    CHECK(calls == std::vector<std::vector<int>>{{1, 3, 4, 5, 6}});
    CHECK(cache.size() == 3);
    CHECK_THROWS_WITH_AS(cache.get_or_load_all({7, 8}, [](auto&) { return std::vector{1}; }),
                         "a loader returned 1 values for 2 keys", std::length_error);
    CHECK(cache.get_or_load(7, twice) == 14);
    check_invariants(cache);
  });
}

TEST_CASE("bulk loads that overlap in any order share their keys, and are no cycle") {
  for_each_policy([](const std::string& policy) {
    Ints cache({.capacity = 1000, .policy = policy, .shards = 4});
    std::atomic<std::size_t> loaded = 0;
    run_threads(4, [&](int thread) {
      std::vector<int> keys(500);
      for (int i = 0; i < 500; ++i) keys[i] = thread % 2 == 0 ? i : 499 - i;
      CHECK(cache.get_or_load_all(keys, [&](const std::vector<int>& missing) {
        loaded += missing.size();
        return twice_each(missing);
      }) == twice_each(keys));
    });
    CHECK(loaded == 500);
  });
}

TEST_CASE("a loader may give options, and its time may be the cost") {
  ManualClock clock;
  Cache<std::string, std::unique_ptr<int>> cache(
      {.capacity = 10, .cost_is_load_time = true, .clock = clock.reader()});
  CHECK(**cache.pin_or_load("slow", [&](const std::string&) {
    clock.advance(3ms);
    return std::make_unique<int>(1);
  }) == 1);
  CHECK(cache.stats().miss_cost == 3000);
  CHECK(**cache.pin_or_load("brief", [&](const std::string&) {
    clock.advance(1ms);
    return Item{std::make_unique<int>(2), {.size = 4, .cost = 0.5, .ttl = 1s}};
  }) == 2);
  CHECK(cache.usage() == 5);
  CHECK(cache.stats().miss_cost == 3000.5);
  CHECK(cache.stats().load_time == 4ms);
  clock.advance(1s);
  CHECK_FALSE(cache.contains("brief"));
}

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
  std::latch replaced(1);
  std::latch destroyed(1);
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

TEST_CASE("a listener may ask for keys of the bulk load that it interrupts") {
  std::vector<int> answers;
  Ints cache({.capacity = 2, .policy = "lru"}, {.on_removal = [&](int key, int, RemovalCause) {
               if (key < 0) answers.push_back(cache.get_or_load(2, [](int) { return 0; }));
             }});
  for (const int key : {-1, -2}) cache.put(key, 0);
  cache.get_or_load_all({1, 2}, twice_each);
  CHECK(answers == std::vector{4, 4});
}

TEST_CASE("a listener may ask for the key of a load that fails after evicting") {
  struct FailsOnce final : detail::QueuePolicy {
    void insert(Entry& entry) override {
      if (++insertions == 2) throw std::bad_alloc();
      QueuePolicy::insert(entry);
    }
    int insertions = 0;
  };
  int answer = 0;
  Ints cache({.capacity = 1, .policy = PolicySpec::of<FailsOnce>("fails once")},
             {.on_removal = [&](int key, int, RemovalCause) {
               if (key == 1) answer = cache.get_or_load(2, [](int) { return 7; });
             }});
  cache.put(1, 0);
  CHECK_THROWS_AS(cache.get_or_load(2, [](int) { return 0; }), std::bad_alloc);
  CHECK(answer == 7);
}

TEST_CASE("refreshing needs all its parts") {
  CHECK_THROWS_AS(Ints({.capacity = 1, .refresh_after = 1s}), std::invalid_argument);
  CHECK_THROWS_AS(Ints({.capacity = 1}, {.reload = [](int, int) { return 0; }}),
                  std::invalid_argument);
}

TEST_CASE("a bulk load that is larger than the cache keeps within the capacity") {
  Cache<int, int> cache({.capacity = 2, .policy = "lru"}, {.size_of = [&](int, int) {
                          CHECK(cache.usage() <= 2);
                          return std::size_t{1};
                        }});
  cache.get_or_load_all({1, 2, 3, 4, 5}, [](const std::vector<int>& keys) { return keys; });
  CHECK(cache.size() == 2);
  CHECK((cache.contains(4) && cache.contains(5)));
}

}  // namespace
}  // namespace tenure::test
