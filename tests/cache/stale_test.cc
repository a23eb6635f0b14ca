// Expired values that answer loads that fail.

#include <future>
#include <stdexcept>

#include "support/caches.h"
#include "support/manual_clock.h"
#include "support/tasks.h"
#include "support/temp_dir.h"
#include "tenure/audit.h"
#include "tenure/snapshot.h"

namespace tenure::test {
namespace {

using namespace std::chrono_literals;
using Ints = Cache<int, int>;

int down() { throw std::range_error("down"); }

// Key 1 has just expired with the value 10.
struct Outage {
  explicit Outage(const std::string& policy = "default")
      : cache({.capacity = 4,
               .policy = policy,
               .ttl = 1min,
               .clock = clock.reader(),
               .stale_if_error = 10min},
              {.on_removal = [this](int, int, RemovalCause cause) { causes.push_back(cause); }}) {
    cache.put(1, 10);
    clock.advance(1min);
  }

  ManualClock clock;
  std::vector<RemovalCause> causes;
  Ints cache;
};

TEST_CASE("an expired value answers failed loads for so long, and nothing else") {
  for_each_policy([](const std::string& policy) {
    const TempDir dir;
    Outage it(policy);
    CHECK_FALSE((it.cache.get(1) || it.cache.pin(1) || it.cache.peek(1) || it.cache.time_left(1)));
    CHECK(save_snapshot(it.cache, dir / "snapshot") == 0);
    CHECK(it.cache.get_or_load(1, down) == 10);
    it.clock.advance(10min - 1ns);
    it.cache.put(2, 20);
    CHECK(it.cache.erase_expired() == 0);
    CHECK(*it.cache.pin_or_load(1, down) == 10);
    CHECK(it.causes.empty());

    // The limit counts when the load fails.
    CHECK_THROWS_AS(it.cache.get_or_load(1, [&] { return it.clock.advance(1ns), down(); }),
                    std::range_error);
    CHECK(it.cache.erase_expired() == 1);
    CHECK(it.causes == std::vector{RemovalCause::kExpired});
    const Stats stats = it.cache.stats();
    CHECK((stats.hits == 0 && stats.load_failures == 3 && stats.stale_answers == 2));
    check_invariants(it.cache);
  });
}

TEST_CASE("every kind of caller that shares a failed load gets the stale value") {
  Outage it;
  Backend<int> backend;
  LoadFuture<int> future = it.cache.get_or_load_async(1, backend.loader());
  auto blocked = std::async(std::launch::async, [&] { return it.cache.get_or_load(1, down); });
  await_waiters(1);
  backend.promises.clear();
  CHECK(*future.get() == 10);
  CHECK(blocked.get() == 10);

  const auto all_down = [](const std::vector<int>&) { return std::vector{down()}; };
  it.cache.put(2, 20);
  CHECK(it.cache.get_or_load_all({1, 2, 1}, all_down) == std::vector{10, 20, 10});
  CHECK_THROWS_AS(it.cache.get_or_load_all({1, 3}, all_down), std::range_error);
}

TEST_CASE("a value that was erased, replaced or found not to exist does not come back stale") {
  const std::vector<std::function<bool(Ints&)>> removals = {
      [](Ints& cache) { return !cache.erase(1); },
      [](Ints& cache) { return !cache.take(1); },
      [](Ints& cache) { return cache.clear(), true; },
      [](Ints& cache) { return !cache.erase_if(1, [](int value) { return value == 10; }); },
      [](Ints& cache) { return cache.erase_if([](int, int value) { return value == 10; }) == 0; },
      [](Ints& cache) { return cache.erase_if([](int key) { return key == 1; }) == 0; },
      [](Ints& cache) { return !cache.put(1, 11, {.size = 5}); },
      [](Ints& cache) { return cache.put_if_absent(1, 11) && cache.erase(1); },
      [](Ints& cache) { return !cache.update(1, [](const int*) { return Update<int>::erase(); }); },
      [](Ints& cache) { return cache.set_capacity(0), true; },
  };
  for (const auto& remove : removals) {
    Outage it;
    CHECK_THROWS_AS(it.cache.get_or_load(1,
                                         [&] {
                                           CHECK(remove(it.cache));
                                           return down();
                                         }),
                    std::range_error);
    CHECK(it.causes.at(0) == RemovalCause::kExpired);
  }
  Outage it;
  it.cache.erase_if([](int, int value) { return value != 10; });
  it.cache.erase_if(1, [](int value) { return value != 10; });
  CHECK(it.cache.get_or_load(1, down) == 10);
  CHECK_FALSE(it.cache.get_or_load(1, [&] {
    it.cache.erase_if([](int, int) { return false; });  // It overtakes the load.
    return std::optional<int>();
  }));
  CHECK_THROWS_AS(it.cache.get_or_load(1, down), std::range_error);
}

TEST_CASE("a stale value answers a timeout, but not a stop request") {
  Outage it;
  Backend<int> backend;
  std::ignore = it.cache.get_or_load_async(1, backend.loader());
  CHECK(it.cache.get_or_load(1, down, {.timeout = 0s}) == 10);
  std::stop_source source;
  source.request_stop();
  CHECK_THROWS_AS(it.cache.get_or_load(1, down, {.stop_token = source.get_token()}), LoadTimeout);
  CHECK(it.cache.get_or_load(2, [&] { return it.cache.put(2, 20), down(); }) == 20);
  CHECK((it.cache.stats().load_timeouts == 2 && it.cache.stats().stale_answers == 1));
}

TEST_CASE("a slow hit does not revive an idle value that another call has found expired") {
  ManualClock clock;
  std::function<void()> after_reading;
  const auto read = [&] {
    const auto now = clock.now();
    if (after_reading) std::exchange(after_reading, nullptr)();
    return now;
  };
  Ints cache({.capacity = 4, .max_idle = 1min, .clock = read, .stale_if_error = 10min});
  cache.put(1, 10);
  clock.advance(59s);
  after_reading = [&] {
    clock.advance(1s);
    CHECK_FALSE(cache.get(1));
  };
  CHECK_FALSE(cache.get(1));
  CHECK_FALSE(cache.get(1));
}

TEST_CASE("in a full cache, a stale value that is in use outlasts live ones that are not") {
  for (const char* policy : {"default", "lru", "s3fifo"}) {
    Outage it(policy);
    for (int key = 2; key < 100; ++key) {
      REQUIRE(it.cache.get_or_load(1, down) == 10);
      it.cache.put(key, key);
    }
  }
}

#ifdef TENURE_HAS_AUDIT
TEST_CASE("a recording shows a stale value as expired") {
  Outage it;
  it.cache.start_recording_in_memory(100);
  it.cache.put(2, 20);
  it.clock.advance(1min);
  for (int i = 0; i < 3; ++i) it.cache.get_or_load(2, down);
  for (int i = 0; i < 2; ++i) it.cache.get_or_load(2, [] { return 21; });
  const AuditReport report = audit(Trace::recent(it.cache));
  CHECK(report.find("recorded", 4)->misses == 4);
  CHECK(report.find("default", 4)->misses == 4);
  CHECK(report.expired == 4);
}
#endif

}  // namespace
}  // namespace tenure::test
