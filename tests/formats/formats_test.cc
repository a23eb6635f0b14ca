// Files that released versions wrote must open, whole, for good. Never change the files beside this
// one: a new version of a format adds its own.

#include <doctest/doctest.h>

#include <string>
#include <vector>

#include "recording/record_format.h"
#include "support/manual_clock.h"
#include "tenure/audit.h"
#include "tenure/snapshot.h"

namespace tenure::test {
namespace {

using namespace std::chrono_literals;

const std::filesystem::path fixtures = TENURE_FIXTURES;

// It is of integer keys in an LRU cache with seed 7, and has every kind of event and field.
TEST_CASE("a recording of version 1 is read and audited") {
  using enum detail::EventKind;
  const detail::Hasher hash(7);
  constexpr std::uint64_t kStart = std::uint64_t{1} << 62;
  const std::vector<detail::Event> expected = {{kResident, hash(1)},
                                               {kMiss, hash(2)},
                                               {kWrite, hash(2), 2, 0.25},
                                               {kHit, hash(1)},
                                               {kHit, hash(2), 2, 0.25},
                                               {kOverdraft, 0, 1},
                                               {kWrite, hash(3), 3, 40},
                                               {kOverdraft, 0, 0},
                                               {kErase, hash(3)},
                                               {kClear},
                                               {kResize, 0, 1},
                                               {kTime, 0, kStart},
                                               {kWrite, hash(4)},
                                               {kDeadline, hash(4), kStart + 100},
                                               {kTime, 0, kStart},
                                               {kWrite, hash(5)},
                                               {kExpire, hash(5)},
                                               {kTime, 0, kStart + 200},
                                               {kMiss, hash(5)}};

  detail::RecordingReader reader(detail::file_source(fixtures / "recording-1.bin"));
  CHECK(reader.header().capacity == 4);
  CHECK(reader.header().shards == 1);
  CHECK(reader.header().policy_seed == 7);
  CHECK(reader.header().policy == "lru");
  for (const detail::Event& event : expected) {
    CAPTURE(&event - expected.data());
    CHECK(reader.next() == event);
  }
  CHECK(reader.next() == std::nullopt);

#ifdef TENURE_HAS_AUDIT
  const AuditReport report = audit(Trace::read(fixtures / "recording-1.bin"));
  CHECK(report.warnings.empty());
  CHECK(report.requests == 4);
  CHECK(report.expired == 1);
  CHECK(report.find("recorded", 4)->misses == 2);
  CHECK(report.find("lru", 4)->misses == 2);
#endif
}

// It was saved from an LRU cache, ten minutes after these were written in order.
TEST_CASE("a snapshot of version 1 is loaded, with its sizes, costs, lifetimes and order") {
  ManualClock clock;
  Cache<std::string, std::int32_t> cache({.capacity = 10, .clock = clock.reader()});
  CHECK(load_snapshot(cache, fixtures / "snapshot-1.bin", {.downtime = 5min}) == 4);
  CHECK(cache.usage() == 6);
  CHECK(*cache.peek("plain") == -1);
  CHECK(*cache.peek("of size 3 and cost 2.5") == 2);
  CHECK(*cache.peek("idle for 30 minutes") == 3);
  CHECK(*cache.peek("for an hour") == 4);
  Entry* const weighted = cache.peek("of size 3 and cost 2.5").detach();
  CHECK(weighted->cost() == 2.5);
  cache.attach(*weighted).reset();

  for (const auto left : {15min, 30min}) {
    clock.advance(left - 1ns);
    CHECK(cache.erase_expired() == 0);
    clock.advance(1ns);
    CHECK(cache.erase_expired() == 1);
  }

  Cache<std::string, std::int32_t> small({.capacity = 1});
  load_snapshot(small, fixtures / "snapshot-1.bin", {.downtime = 0s});
  CHECK(small.contains("for an hour"));
}

// It was saved from a cache that refreshes after an hour, ten minutes after these were written.
TEST_CASE("a snapshot of version 2 is loaded, with its entries' own refresh ages") {
  ManualClock clock;
  Cache<std::string, std::int32_t> cache({.capacity = 10,
                                          .refresh_after = 20min,
                                          .executor = [](const auto& task) { task(); },
                                          .clock = clock.reader()},
                                         {.reload = [](const auto&, int old) { return -old; }});
  CHECK(load_snapshot(cache, fixtures / "snapshot-2.bin", {.downtime = 0s}) == 3);
  CHECK(cache.usage() == 5);
  CHECK(cache.time_left("after 15 minutes") == 110min);
  const auto refreshes_after = [&](std::chrono::nanoseconds span) {
    clock.advance(span);
    cache.get_many({"as its cache", "after 15 minutes", "never"});
    return cache.stats().loads;
  };
  CHECK(refreshes_after(5min - 1ns) == 0);
  CHECK(refreshes_after(1ns) == 1);
  CHECK(refreshes_after(5min) == 2);
  CHECK(cache.get_many({"as its cache", "after 15 minutes", "never"}) ==
        std::vector<std::optional<std::int32_t>>{-1, -2, 3});
}

// It was saved from a cache that measures memory. One entry was given a size of 5,000.
TEST_CASE("a snapshot of version 2 is loaded, with the sizes that were added to memory") {
  const Options options{.capacity = 10'000, .measure_memory = true};
  Cache<std::string, std::int32_t> loaded(options);
  Cache<std::string, std::int32_t> written(options);
  CHECK(load_snapshot(loaded, fixtures / "snapshot-2-measured.bin") == 2);
  written.put("plain", 1);
  written.put("larger", 2, {.size = 5000});
  CHECK(loaded.usage() == written.usage());
  CHECK((loaded.get("plain") == 1 && loaded.get("larger") == 2));
}

}  // namespace
}  // namespace tenure::test
