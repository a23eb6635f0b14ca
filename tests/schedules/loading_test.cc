// Races between loads, their waiters and writes.

#include <future>
#include <optional>

#include "schedules/each_schedule.h"
#include "support/caches.h"
#include "support/manual_clock.h"
#include "support/tasks.h"

namespace tenure::test {
namespace {

using namespace std::chrono_literals;
using Ints = Cache<int, int>;

TEST_CASE("a waiter is resumed once, whether the end of the load or a stop request comes first") {
  int stops = 0;
  for_each_schedule(300, [&](std::uint64_t seed) {
    Ints cache({.capacity = 2, .policy = policy_for(seed), .seed = seed});
    Backend<int> backend;
    std::ignore = cache.get_or_load_async(1, backend.loader());
    std::stop_source source;
    int ended = 0;
    const auto end = [&](const std::function<int()>& get) {
      try {
        CHECK(get() == 7);
      } catch (const LoadTimeout&) {
        ++stops;
      }
      ++ended;
    };
    const auto subscribe = [&] {
      cache.get_or_load_async(1, backend.loader(), source.get_token())
          .then([&](LoadFuture<int> ready) { end([&] { return *ready.get(); }); });
    };
    const auto block = [&] {
      end([&] {
        return cache.get_or_load(1, [] { return 0; }, {.stop_token = source.get_token()});
      });
    };
    const auto stop = [&] {
      for (std::uint64_t i = 0; i < seed % 16; ++i) detail::schedule_point();
      source.request_stop();
    };
    run_scheduled(seed,
                  {subscribe, subscribe, block, stop, [&] { backend.promises[0].set_value(7); }});
    CHECK((ended == 3 && backend.promises.size() == 1));
  });
  CHECK((stops > 0 && stops < 900));
}

TEST_CASE("of racing completions one counts, and every waiter sees that one") {
  for_each_schedule(200, [](std::uint64_t seed) {
    Ints cache({.capacity = 2, .policy = policy_for(seed), .seed = seed});
    Backend<int> backend;
    LoadFuture<int> future = cache.get_or_load_async(1, backend.loader());
    const LoadPromise<int>& promise = backend.promises[0];
    int blocked = 0;
    run_scheduled(seed, {[&] { promise.set_value(1); }, [&] { promise.set_value(2); },
                         [&] { blocked = cache.get_or_load(1, [] { return 3; }); }});
    CHECK((*future.get() == blocked && cache.get(1) == blocked && cache.stats().loads == 1));
  });
}

TEST_CASE("erasing by key removes a load's value wherever the load has got to, and no other") {
  for_each_schedule(300, [](std::uint64_t seed) {
    Ints cache({.capacity = 10, .policy = policy_for(seed), .shards = 2, .seed = seed});
    Backend<int> backend;
    for (const int key : {0, 1}) std::ignore = cache.get_or_load_async(key, backend.loader());
    run_scheduled(
        seed, {[&] { backend.promises[0].set_value(0); }, [&] { backend.promises[1].set_value(1); },
               [&] { cache.erase_if([](int key) { return key == 1; }); }});
    CHECK((cache.contains(0) && !cache.contains(1)));
  });
}

TEST_CASE("a load that begins after an erase is never answered by the stale value") {
  for_each_schedule(200, [](std::uint64_t seed) {
    ManualClock clock;
    Ints cache({.capacity = 2,
                .policy = policy_for(seed),
                .seed = seed,
                .ttl = 1s,
                .clock = clock.reader(),
                .stale_if_error = 1h});
    cache.put(1, 7);
    clock.advance(1s);
    bool erased = false;
    const auto load = [&] {
      for (int i = 0; i < 4; ++i) {
        const bool too_late = erased;
        try {
          CHECK(cache.get_or_load(1, []() -> int { throw std::range_error("down"); }) == 7);
          CHECK_FALSE(too_late);
        } catch (const std::range_error&) {
          CHECK(cache.size() == 0);
        }
      }
    };
    run_scheduled(seed, {load, load, [&] { cache.erase(1), erased = true; }});
  });
}

// The pin leaves no room, so the put has to let go of its shard and try again with all the locks.
TEST_CASE("a put overtakes a load only when it takes effect") {
  for_each_schedule(300, [](std::uint64_t seed) {
    Ints cache({.capacity = 1, .policy = policy_for(seed), .shards = 2, .seed = seed});
    std::vector<Pin<int>> pins = {cache.put_and_pin(0, 0)};
    Backend<int> backend;
    LoadFuture<int> future = cache.get_or_load_async(1, backend.loader());
    const auto complete = [&] {
      backend.promises[0].set_value(1);
      CHECK(cache.contains(1));
    };
    run_scheduled(seed, {complete, [&] { pins.push_back(cache.put_and_pin(1, 2)); }});
  });
}

}  // namespace
}  // namespace tenure::test
