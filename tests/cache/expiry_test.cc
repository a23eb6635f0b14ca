#include <limits>

#include "cache/engine_parts.h"
#include "support/caches.h"
#include "support/manual_clock.h"

namespace tenure::test {
namespace {

using namespace std::chrono_literals;
using Ints = Cache<int, int>;

TEST_CASE("an entry expires after its write, to the nanosecond, however it is read") {
  for_each_policy([](const std::string& policy) {
    ManualClock clock;
    Ints cache({.capacity = 20, .policy = policy, .ttl = 10s, .clock = clock.reader()});
    for (int key = 0; key < 7; ++key) cache.put(key, key);
    cache.put(10, 10, {.ttl = 11s});
    cache.put(11, 11, {.ttl = Lifetime::forever()});
    const Pin<int> pin = cache.pin(0);
    clock.advance(10s - 1ns);
    CHECK(cache.get(0) == 0);
    clock.advance(1ns);
    CHECK(cache.get(0) == std::nullopt);
    CHECK(*pin == 0);
    CHECK_FALSE(cache.pin(1));
    CHECK_FALSE(cache.contains(2));
    CHECK_FALSE(cache.erase(3));
    int sum = 0;
    cache.for_each([&](int, int value) { sum += value; });
    CHECK(sum == 21);
    CHECK(cache.put_if_absent(4, 0));
    clock.advance(1000h);
    CHECK(cache.get(10) == std::nullopt);
    CHECK(cache.get(11) == 11);
    check_invariants(cache);
  });
}

TEST_CASE("on the system's clock too, an entry is served until it expires and no longer") {
  Ints cache({.capacity = 10});
  cache.put(0, 0, {.ttl = 1h});
  for (int key = 1; key <= 100; ++key) {
    cache.put(key, key, {.ttl = 200us});
    const auto expired = std::chrono::steady_clock::now() + 200us;
    while (std::chrono::steady_clock::now() < expired) REQUIRE(cache.get(0) == 0);
    REQUIRE(cache.get(key) == std::nullopt);
  }
}

TEST_CASE("on the system's clock, hits far from a deadline still refresh and put off idle expiry") {
  int refreshes = 0;
  Ints due({.capacity = 1,
            .ttl = 1h,
            .refresh_after = 0s,
            .executor = [&](const auto&) { ++refreshes; }},
           {.reload = [](int, int old) { return old; }});
  due.put(1, 1);
  for (int i = 0; i < 3; ++i) due.get(1);
  CHECK(refreshes == 3);

  Ints idle({.capacity = 1, .max_idle = 1h});
  idle.put(1, 1);
  const detail::CacheClock& clock = detail::CacheAccess::engine(idle).parts().clock;
  Entry& entry = *idle.peek(1).detach();
  for (int i = 0; i < 3; ++i) {
    const detail::Time before = clock.now();
    idle.get(1);
    CHECK(detail::timer_of(entry)->deadline() >= before + detail::span_of(1h));
  }
  idle.attach(entry).reset();
}

TEST_CASE("hits put off idle expiry, peeks do not, and nothing outlasts the ttl") {
  for_each_policy([](const std::string& policy) {
    ManualClock clock;
    Ints cache({.capacity = 9, .policy = policy, .max_idle = 10s, .clock = clock.reader()});
    cache.put(1, 1);
    cache.put(2, 2);
    cache.put(3, 3, {.ttl = 20s});
    cache.put(4, 4, {.max_idle = 1h});
    for (int step = 1; step <= 4; ++step) {
      clock.advance(9s);
      cache.erase_expired();
      CHECK(cache.get(1) == 1);
      CHECK(cache.contains(2) == (step == 1));
      CHECK(cache.get(3).has_value() == (step <= 2));
    }
    CHECK(cache.size() == 2);
  });
}

TEST_CASE("expired entries of any shard go before any live one") {
  for_each_policy([](const std::string& policy) {
    ManualClock clock;
    Ints cache({.capacity = 1000, .policy = policy, .shards = 16, .clock = clock.reader()});
    for (int key = 0; key < 980; ++key) cache.put(key, key);
    for (int i = 1; i <= 20; ++i) cache.put(-i, 0, {.ttl = i * 1ns});
    for (int key = 980; key < 990; ++key) {
      clock.advance(1ns);
      cache.put(key, key);
    }
    clock.advance(10ns);
    cache.set_capacity(990);
    CHECK(cache.stats().expirations == 20);
    CHECK(cache.stats().evictions == 0);
    check_invariants(cache);
  });
}

TEST_CASE("writes free expired entries as they go, and one call frees an idle cache" *
          one_thread()) {
  for_each_policy([](const std::string& policy) {
    ManualClock clock;
    Ints cache({.capacity = 100'000, .policy = policy, .ttl = 100ns, .clock = clock.reader()});
    for (int key = 0; key < 10'000; ++key) {
      clock.advance(1ns);
      cache.put(key, key);
    }
    CHECK(cache.size() < 200);
    for (int key = 0; key < 30'000; ++key) cache.put(key, key);
    clock.advance(100ns);
    CHECK(cache.erase_expired() == 30'000);
    CHECK(cache.usage() == 0);
  });
}

TEST_CASE("the largest lifetimes do not wrap, and those of zero or less are over at once") {
  for_each_policy([](const std::string& policy) {
    ManualClock clock;
    Ints cache({.capacity = 9, .policy = policy, .clock = clock.reader()});
    clock.advance(std::chrono::years(100));
    using Real = std::chrono::duration<double>;
    int key = 0;
    for (const Lifetime ttl : std::initializer_list<Lifetime>{
             std::chrono::nanoseconds::max(), std::chrono::hours::max(), std::chrono::years(291),
             std::chrono::duration<std::uint64_t>::max(), Real::max()}) {
      cache.put(++key, 0, {.ttl = ttl, .max_idle = ttl});
    }
    clock.advance(std::chrono::years(190));
    for (; key > 0; --key) CHECK(cache.get(key) == 0);

    for (const Lifetime ttl :
         std::initializer_list<Lifetime>{0s, -1ns, std::chrono::hours::min()}) {
      cache.put(0, 1);
      CHECK_FALSE(cache.put(0, 2, {.ttl = ttl}));
      CHECK_FALSE(cache.contains(0));
      CHECK_FALSE(cache.put(0, 2, {.max_idle = ttl}));
    }
    CHECK(cache.put(0, 3, {.ttl = Real(1e-12)}));
    CHECK_THROWS_AS(Lifetime{Real(std::numeric_limits<double>::quiet_NaN())},
                    std::invalid_argument);
  });
}

TEST_CASE("a write whose lifetime ends before it gets the lock is stored, and expires") {
  std::chrono::nanoseconds now = 0s;
  std::function<void()> stall;
  const auto clock = [&] {
    const std::chrono::nanoseconds reading = now;
    if (stall) std::exchange(stall, nullptr)();
    return reading;
  };
  Ints cache({.capacity = 9, .ttl = 1s, .clock = clock});
  cache.put(1, 1);
  stall = [&] {
    now = 5s;
    cache.put(1, 2);
  };
  CHECK(cache.put(1, 3));
  CHECK(cache.get(1) == std::nullopt);
  CHECK(cache.stats().expirations == 2);
}

TEST_CASE("two keys that expire and are loaded again count as two") {
  for_each_policy([](const std::string& policy) {
    ManualClock clock;
    Ints cache({.capacity = 20, .policy = policy, .ttl = 1s, .clock = clock.reader()});
    for (int round = 0; round < 30; ++round) {
      for (const int key : {1, 2, 1})
        CHECK(cache.get_or_load(key, [&](int) { return round; }) == round);
      CHECK(cache.size() == 2);
      clock.advance(1s);
    }
    check_invariants(cache);
  });
}

TEST_CASE("a cache without lifetimes reads no clock, and by default the real one runs") {
  int readings = 0;
  Ints untimed({.capacity = 2, .clock = [&] { return ++readings * 1ns; }});
  readings = 0;
  for (int key = 0; key < 5; ++key) untimed.put(key, untimed.get(0).value_or(0));
  CHECK(readings == 0);

  Ints timed({.capacity = 2});
  timed.put(1, 1, {.ttl = 1us});
  timed.put(2, 2, {.ttl = 1h});
  for (const auto end = std::chrono::steady_clock::now() + 1us;
       std::chrono::steady_clock::now() < end;) {
  }
  CHECK_FALSE(timed.contains(1));
  CHECK(timed.contains(2));
}

TEST_CASE("on the system's clock, a hit puts off an entry's own idle expiry") {
  Ints cache({.capacity = 10});
  Entry& entry = *cache.put_and_pin(1, 1, {.max_idle = 1h}).detach();
  const Pin<int> pin = cache.attach(entry);
  const detail::CacheClock& clock = detail::CacheAccess::engine(cache).parts().clock;
  for (int i = 0; i < 3; ++i) {
    const detail::Time before = clock.now();
    cache.get(1);
    CHECK(detail::timer_before(entry).deadline() >= before + detail::span_of(1h));
  }
}

TEST_CASE("a write that has to look for room twice expires once") {
  ManualClock clock;
  Ints cache({.capacity = 1, .ttl = 1s, .clock = clock.reader()});
  const Pin<int> first = cache.put_and_pin(1, 1);
  const Pin<int> second = cache.put_and_pin(2, 2, {.max_idle = 1s});
  clock.advance(1s);
  CHECK(cache.erase_expired() == 2);
  check_invariants(cache);
}

}  // namespace
}  // namespace tenure::test
