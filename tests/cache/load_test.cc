// Loads that block, and those that are declined or given up.

#include <array>
#include <atomic>
#include <future>
#include <stdexcept>

#include "policy/parts/queue_policy.h"
#include "support/caches.h"
#include "support/manual_clock.h"
#include "support/tasks.h"

namespace tenure::test {
namespace {

using namespace std::chrono_literals;
using Ints = Cache<int, int>;

int twice(int key) { return 2 * key; }

std::vector<int> twice_each(std::vector<int> keys) {
  for (int& key : keys) key *= 2;
  return keys;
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
      {[](Ints& cache) { cache.erase_if([](int key) { return key == 1; }); }, 2},
      {[](Ints& cache) { cache.take(1); }, 2},
      {[](Ints& cache) { cache.update(1, [](const int*) { return Update<int>::erase(); }); }, 2},
      {[](Ints& cache) { cache.put(1, 0, {.size = 99}); }, 2},
      {[](Ints& cache) { cache.put(1, 5), cache.erase(1); }, 2},
      {[](Ints& cache) { cache.put(1, 5); }, 5},
      {[](Ints& cache) { cache.put_if_absent(1, 6); }, 6},
      {[](Ints& cache) { cache.update(1, [](const int*) { return 7; }); }, 7},
      {[](Ints& cache) { cache.erase(1), cache.get_or_load(1, [](int) { return 8; }); }, 8},
      {[](Ints& cache) { cache.erase(2), cache.put(3, 3); }, -1},
      {[](Ints& cache) { cache.erase_if([](int key) { return key != 1; }); }, -1},
      {[](Ints& cache) { cache.update(1, [](const int*) { return Update<int>::keep(); }); }, -1},
  };
  for_each_policy([&](const std::string& policy) {
    for (const auto& write : writes) {
      Ints cache({.capacity = 10, .policy = policy});
      CHECK(cache.get_or_load(1, [&](int) {
        std::jthread(write.first, std::ref(cache)).join();
        return -1;
      }) == -1);
      CHECK(cache.get_or_load(1, twice) == write.second);

      cache.clear();
      CHECK(*cache
                 .get_or_load_async(1,
                                    [&](const LoadPromise<int>& promise) {
                                      write.first(cache);
                                      promise.set_value(-1);
                                    })
                 .get() == -1);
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
      Latch loading(threads);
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

TEST_CASE("a bulk load that is larger than the cache keeps within the capacity") {
  Cache<int, int> cache({.capacity = 2, .policy = "lru"}, {.size_of = [&](int, int) {
                          CHECK(cache.usage() <= 2);
                          return std::size_t{1};
                        }});
  cache.get_or_load_all({1, 2, 3, 4, 5}, [](const std::vector<int>& keys) { return keys; });
  CHECK(cache.size() == 2);
  CHECK((cache.contains(4) && cache.contains(5)));
}

TEST_CASE("a loader may decline, and then nothing is stored") {
  Ints cache(10);
  const auto if_even = [](int key) { return key % 2 == 0 ? std::optional(key) : std::nullopt; };
  CHECK(cache.get_or_load(1, if_even) == std::nullopt);
  CHECK_FALSE(cache.pin_or_load(1, if_even));
  CHECK(cache.get_or_load(2, if_even) == 2);
  CHECK(cache.get_or_load(3, [] { return std::optional(Item{7, {.size = 5}}); }) == 7);
  const auto each = [&](const std::vector<int>& keys) {
    std::vector<std::optional<int>> values;
    for (const int key : keys) values.push_back(if_even(key));
    return values;
  };
  CHECK(cache.get_or_load_all({1, 3, 4, 1}, each) ==
        std::vector<std::optional<int>>{std::nullopt, 7, 4, std::nullopt});
  CHECK(cache.usage() == 7);
  CHECK(cache.stats().loads == 5);
  CHECK(cache.stats().load_failures == 0);
}

TEST_CASE("where values are optionals, an empty one is a value") {
  Cache<int, std::optional<int>> cache(10);
  CHECK(cache.get_or_load(1, [] { return std::optional<int>(); }) == std::nullopt);
  CHECK_FALSE(cache.get_or_load(2, [] { return std::optional<std::optional<int>>(); }));
  CHECK((cache.contains(1) && !cache.contains(2)));
}

TEST_CASE("those who waited for a declined load get nothing, or else load for themselves") {
  Ints cache(10);
  Backend<int> backend;
  for (const int key : {1, 2, 3}) std::ignore = cache.get_or_load_async(key, backend.loader());
  const auto may_decline = [&] { return cache.get_or_load(1, [] { return std::optional(5); }); };
  auto first = std::async(std::launch::async, may_decline);
  auto second = std::async(std::launch::async, [&] { return cache.get_or_load(2, twice); });
  auto third = std::async(std::launch::async, [&] {
    return cache.get_or_load_all({4, 3}, twice_each);
  });
  await_waiters(3);
  for (const LoadPromise<int>& promise : backend.promises) promise.decline();
  CHECK(first.get() == std::nullopt);
  CHECK(second.get() == 4);
  CHECK(third.get() == std::vector{8, 6});
}

TEST_CASE("a caller gives up on another's load after its timeout, and the load goes on") {
  Ints cache(10);
  const auto give_up = [&] {
    const auto start = std::chrono::steady_clock::now();
    CHECK_THROWS_AS(cache.get_or_load(1, twice, {.timeout = 5ms}), LoadTimeout);
    CHECK(std::chrono::steady_clock::now() - start >= 5ms);
    CHECK_THROWS_AS(std::ignore = cache.pin_or_load(1, twice, {.timeout = 0s}), LoadTimeout);
    CHECK_THROWS_AS(cache.get_or_load_all({1, 2}, twice_each, {.timeout = 1ms}), LoadTimeout);
    CHECK(cache.get_or_load(3, twice, {.timeout = 0s}) == 6);
  };
  CHECK(cache.get_or_load(1, [&] { return std::jthread(give_up).join(), 7; }, {.timeout = 0s}) ==
        7);
  CHECK(cache.get_many({1, 2}) == std::vector<std::optional<int>>{7, 4});
  CHECK(cache.stats().load_timeouts == 3);
  CHECK(detail::WaitGraph::of_this_library().size() == 0);
}

TEST_CASE("a stop request releases one waiter, and the others get the value") {
  Ints cache(10);
  Backend<int> backend;
  std::ignore = cache.get_or_load_async(1, backend.loader());
  std::jthread stopped([&](const std::stop_token& token) {
    CHECK_THROWS_AS(cache.get_or_load(1, twice, {.stop_token = token}), LoadTimeout);
  });
  const std::jthread patient(
      [&] { CHECK(cache.get_or_load(1, twice, {.timeout = std::chrono::years(291)}) == 7); });
  await_waiters(2);
  stopped.request_stop();
  stopped.join();
  backend.promises.at(0).set_value(7);
}

TEST_CASE("erasing by key leaves other keys' loads alone, and tests keys outside locks") {
  using Key = std::vector<int>;
  Cache<Key, int> cache(100);
  Backend<int> backend;
  for (int n = 0; n < 40; ++n) std::ignore = cache.get_or_load_async({n}, backend.loader());
  for (int n = 0; n < 10; ++n) backend.promises[n].set_value(n);
  const auto is_odd = [&](const Key& key) {
    // The load ends, and its own copy of the key goes, while that is being tested.
    if (key[0] == 21) LoadPromise<int>(std::move(backend.promises[21])).set_value(21);
    return key[0] % 2 == 1;
  };
  CHECK(cache.erase_if(is_odd) == 6);
  for (int n = 10; n < 40; ++n) {
    if (n != 21) backend.promises[n].set_value(n);
  }
  for (int n = 0; n < 40; ++n) CHECK(cache.contains({n}) == (n % 2 == 0));
}

}  // namespace
}  // namespace tenure::test
