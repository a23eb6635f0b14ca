// Recordings of a live cache.

#include <atomic>
#include <map>
#include <numeric>
#include <set>

#include "cache/recordings.h"
#include "support/manual_clock.h"
#include "support/temp_dir.h"

namespace tenure::test {
namespace {

using namespace std::chrono_literals;
using detail::Event;
using enum detail::EventKind;

TEST_CASE("a recording has the residents, then every operation, in order") {
  const TempDir dir;
  Numbers cache({.capacity = 10, .policy = "LRU", .seed = 7});
  const detail::Hasher hash(7);
  cache.put(1, 0, {.size = 2, .cost = 0.5});
  cache.put(2, 0);
  cache.get(1);
  cache.start_recording(dir / "trace");
  CHECK_THROWS_AS(cache.start_recording(dir / "trace"), std::logic_error);
  cache.get(1);
  cache.contains(2);
  cache.get(3);
  cache.put(3, 0, {.size = 4, .cost = 9});
  cache.erase(4);
  cache.set_capacity(20);
  cache.clear();
  cache.stop_recording();
  cache.stop_recording();
  cache.get(5);

  const Recording recording(dir / "trace");
  CHECK(recording.header.capacity == 10);
  CHECK(recording.header.policy == "lru");
  CHECK_FALSE(recording.cut_short);
  CHECK(recording.events == std::vector<Event>{{kResident, hash(2)},
                                               {kResident, hash(1), 2, 0.5},
                                               {kHit, hash(1), 2, 0.5},
                                               {kMiss, hash(3)},
                                               {kWrite, hash(3), 4, 9},
                                               {kErase, hash(4)},
                                               {kResize, 0, 20},
                                               {kClear}});
}

TEST_CASE("a hit is recorded between its write and its erase, however closely threads race") {
  const TempDir dir;
  Numbers cache({.capacity = 100'000, .policy = "fifo", .shards = 4});
  cache.start_recording(dir / "trace");
  std::atomic<std::uint64_t> cursor = 0;
  run_threads(4, [&](int) {
    for (std::uint64_t i = cursor++; i < 100'000; i = cursor++) {
      const std::uint64_t key = i / 4;
      if (i % 4 == 0) cache.put(key, key), cache.erase(key - 1);
      cache.get(key);
    }
  });
  cache.stop_recording();
  std::set<std::uint64_t> present;
  std::uint64_t hits = 0;
  for (const Event& event : Recording(dir / "trace").events) {
    if (event.kind == kWrite) present.insert(event.key);
    if (event.kind == kErase) present.erase(event.key);
    if (event.kind == kHit) hits += present.count(event.key);
  }
  CHECK(hits == cache.stats().hits);
}

TEST_CASE("no hit on a value is recorded after its overwrite, and every pin is given back") {
  const TempDir dir;
  const auto value = std::make_shared<int>();
  Cache<int, std::shared_ptr<int>> cache({.capacity = 1000});
  cache.start_recording(dir / "trace");
  std::atomic<bool> done = false;
  run_threads(2, [&](int thread) {
    for (int i = 0; thread == 0 && i < 100'000; ++i) cache.put(1, value, {.size = 1 + i % 100});
    while (thread == 1 && !done) cache.get(1);
    done = true;
  });
  cache.stop_recording();
  CHECK(value.use_count() == 2);
  std::uint64_t size = 0;
  int late = 0;
  for (const Event& event : Recording(dir / "trace").events) {
    if (event.kind == kWrite) size = event.amount;
    if (event.kind == kHit && event.amount != size) ++late;
  }
  CHECK(late == 0);
}

TEST_CASE("starting a recording does not read the clock, which may itself stop one") {
  std::function<void()> on_read = [] {};
  Numbers cache({.capacity = 1, .ttl = 1h, .clock = [&] { return on_read(), 0ns; }});
  cache.put(1, 1);
  on_read = [] { FAIL_CHECK("the clock ran under the recorder's lock"); };
  cache.start_recording_in_memory(1);
  on_read = [] {};
}

TEST_CASE("no record is lost, each thread's order is exact, and that between threads is close") {
  constexpr std::uint64_t kEach = 100'000;  // More than a thread's buffer holds.
  const TempDir dir;
  std::atomic<std::uint64_t> cursor = 0;
  std::vector<std::vector<std::uint64_t>> keys(4);
  {
    Numbers cache({.capacity = 1, .seed = 3});
    cache.start_recording(dir / "trace");
    run_threads(4, [&](int thread) {
      while (keys[thread].size() < kEach) cache.get(keys[thread].emplace_back(cursor++));
    });
  }
  std::map<std::uint64_t, std::uint64_t> position;
  for (const Event& event : Recording(dir / "trace").events) {
    position.emplace(event.key, position.size());
  }
  REQUIRE(position.size() == 4 * kEach);
  std::uint64_t far = 0;
  for (const std::vector<std::uint64_t>& own : keys) {
    const auto position_of = [&](std::uint64_t key) { return position.at(detail::Hasher(3)(key)); };
    CHECK(std::ranges::is_sorted(own, {}, position_of));
    for (const std::uint64_t key : own) far += position_of(key) - key + 200 > 400 ? 1 : 0;
  }
  CHECK(far < kEach / 25);  // Those of a thread that lost its core between counting and looking.
}

}  // namespace
}  // namespace tenure::test
