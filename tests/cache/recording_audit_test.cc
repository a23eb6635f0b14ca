// Audits of a live cache's recordings, and recordings that end early.

#include <fcntl.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <unistd.h>

#include <atomic>

#include "absl/cleanup/cleanup.h"
#include "base/random.h"
#include "cache/recordings.h"
#include "support/manual_clock.h"
#include "support/temp_dir.h"
#include "tenure/audit.h"

namespace tenure::test {
namespace {

using namespace std::chrono_literals;
using detail::Random;

std::uint64_t misses_of(const AuditReport& report, std::string_view policy) {
  const auto row = std::ranges::find(report.results, policy, &AuditRow::policy);
  REQUIRE(row != report.results.end());
  return row->misses;
}

void check_none_beats_belady(const AuditReport& report) {
  for (const AuditRow& row : report.results) {
    INFO(row.policy);
    CHECK(row.misses >= misses_of(report, "belady"));
  }
}

std::uint64_t skewed_key(Random& random, std::uint64_t keys) {
  return random.below(1 + random.below(keys));
}

// Requests, some of whose misses are not filled, among writes, erases and changes of capacity.
void operate(Numbers& cache, Random& random, std::size_t capacity, const EntryOptions& options) {
  const std::uint64_t key = skewed_key(random, 4 * capacity);
  const std::uint64_t choice = random.below(1000);
  if (choice < 500) {
    if (!cache.get(key)) cache.put(key, key, options);
  } else if (choice < 700) {
    cache.get_or_load(key, [&](std::uint64_t same) { return Item{same, options}; });
  } else if (choice < 800) {
    cache.get(key);
  } else if (choice < 900) {
    cache.put(key + 4 * capacity, key, options);
    cache.put_if_absent(key, key, options);
  } else if (choice < 996) {
    cache.erase(key);
    if (choice % 2 == 0) cache.put(key, 0, options), cache.put(key, key, options);
  } else if (choice < 999) {
    cache.set_capacity(1 + random.below(capacity));
  } else {
    cache.clear();
  }
}

TEST_CASE("replaying one thread and one shard gives the live miss count" * one_thread()) {
  for_each_policy([](const std::string& policy) {
    for (int variant = 0; variant < 8; ++variant) {
      CAPTURE(variant);
      const bool weighted = (variant & 1) != 0;
      const bool timed = (variant & 2) != 0;
      const std::size_t capacity = (variant & 4) != 0 ? 3 : 100;
      const TempDir dir;
      ManualClock clock;
      Numbers cache({.capacity = capacity, .policy = policy, .shards = 1, .clock = clock.reader()});
      cache.start_recording(dir / "trace");
      Random random(variant);
      for (int i = 0; i < 10'000; ++i) {
        EntryOptions options;
        if (weighted) options = {random.below(5), 100 * random.fraction()};
        if (timed) (i % 2 == 0 ? options.ttl : options.max_idle) = random.below(400) * 1ns;
        operate(cache, random, capacity, options);
        clock.advance(1ns);
      }
      cache.stop_recording();

      const AuditReport report = audit(Trace::read(dir / "trace"), {.policies = {policy}});
      CHECK(report.requests == cache.stats().hits + cache.stats().misses);
      CHECK(misses_of(report, "recorded") == cache.stats().misses);
      CHECK(misses_of(report, policy) == cache.stats().misses);
      if (!weighted) check_none_beats_belady(report);
    }
  });
}

TEST_CASE("the replay is exact also where the default learns from misses that are never filled") {
  const TempDir dir;
  Numbers cache({.capacity = 2'000, .shards = 1});
  cache.start_recording(dir / "trace");
  Random random(1);
  for (std::uint64_t key = 1'000; key < 30'000; ++key) {
    cache.put(key, key);
    cache.get(key - random.below(1'000));
    cache.get(~key);
    if (key % 500 != 0) continue;
    std::vector<std::uint64_t> keys(100);
    std::iota(keys.begin(), keys.end(), key << 20);
    cache.get_or_load_all(keys, [](const auto& missing) { return missing; });
  }
  cache.stop_recording();
  CHECK(cache.stats().hits > 25'000);
  const AuditReport report = audit(Trace::read(dir / "trace"), {.policies = {"default"}});
  CHECK(misses_of(report, "default") == cache.stats().misses);
}

TEST_CASE("a trace built in code misses as a live cache with the same seed does" * one_thread()) {
  for_each_policy([](const std::string& policy) {
    Cache<std::string, int> cache({.capacity = 300, .policy = policy, .shards = 1, .seed = 5});
    Trace trace;
    Random random(1);
    for (int i = 0; i < 20'000; ++i) {
      const std::string key = "key" + std::to_string(skewed_key(random, 2000));
      if (!cache.get(key)) cache.put(key, 0);
      trace.request(key);
    }
    CHECK(misses_of(audit(trace, {{300}, {policy}, 5}), policy) == cache.stats().misses);
  });
}

TEST_CASE("expiry is nobody's fault, even where the live cache had evicted the entry") {
  const TempDir dir;
  ManualClock clock;
  Numbers cache({.capacity = 2, .policy = "lru", .ttl = 1s, .clock = clock.reader()});
  cache.start_recording(dir / "trace");
  for (int round = 0; round < 10; ++round) {
    for (const std::uint64_t key : {1, 2, 3}) cache.get_or_load(key, std::identity());
    clock.advance(1s);
  }
  cache.stop_recording();
  const AuditReport report = audit(Trace::read(dir / "trace"));
  CHECK(report.expired == 27);
  CHECK(misses_of(report, "belady") == 30);
}

TEST_CASE("pins that overdraw the capacity do not put the live cache ahead of Belady") {
  const TempDir dir;
  Numbers cache({.capacity = 1});
  std::vector<Pin<std::uint64_t>> pins;
  for (std::uint64_t key = 0; key < 6; ++key) {
    if (key == 3) cache.start_recording(dir / "trace");
    pins.push_back(cache.pin_or_load(key, std::identity()));
    for (std::uint64_t i = 0; i < 50; ++i) cache.get(i % (key + 1));
  }
  cache.stop_recording();
  CHECK(misses_of(audit(Trace::read(dir / "trace")), "belady") == 3);
}

TEST_CASE("started and stopped under load, a recording never beats Belady") {
  for_each_policy([](const std::string& policy) {
    for (const std::size_t capacity : {2, 200}) {
      const TempDir dir;
      Numbers cache({.capacity = capacity, .policy = policy, .shards = 4});
      std::atomic<bool> done = false;
      run_threads(4, [&](int thread) {
        Random random(thread);
        while (thread > 0 && !done) operate(cache, random, capacity, {});
        for (int round = 0; thread == 0 && round < 3; ++round) {
          cache.start_recording(dir / std::to_string(round));
          for (int i = 0; i < 1000; ++i) operate(cache, random, capacity, {});
          cache.stop_recording();
        }
        done = true;
      });
      for (const char* name : {"0", "1", "2"}) {
        check_none_beats_belady(audit(Trace::read(dir / name), {.policies = {policy}}));
      }
    }
  });
}

TEST_CASE("a recording in memory has the last requests, and LRU starts it as warm as it was") {
  Numbers cache({.capacity = 500, .policy = "lru", .shards = 1});
  CHECK_THROWS_AS(Trace::recent(cache), std::logic_error);
  cache.start_recording_in_memory(3000);
  cache.set_capacity(100);
  Random random(1);
  for (int round = 0; round < 3; ++round) {
    std::uint64_t misses_before = 0;
    for (int i = 0; i < 20'000; ++i) {
      if (i == 17'000) misses_before = cache.stats().misses;
      cache.get_or_load(skewed_key(random, 400), std::identity());
    }
    const AuditReport report = audit(Trace::recent(cache), {.policies = {"lru"}});
    CHECK(report.requests == 3000);
    CHECK(report.results.front().capacity == 100);
    CHECK(misses_of(report, "recorded") == cache.stats().misses - misses_before);
    CHECK(misses_of(report, "lru") == misses_of(report, "recorded"));
  }
  for (std::uint64_t key = 0; key < 16'000; ++key) cache.put(key, key);
  cache.get(0);
  CHECK(audit(Trace::recent(cache)).requests == 1);
  cache.stop_recording();
  CHECK_THROWS_AS(Trace::recent(cache), std::logic_error);
}

TEST_CASE("a recording in memory is audited under load, and never beats Belady") {
  for_each_policy([](const std::string& policy) {
    Numbers cache({.capacity = 50, .policy = policy, .shards = 2});
    cache.start_recording_in_memory(300);
    run_threads(3, [&](int thread) {
      Random random(thread);
      for (int i = 1; i <= 3000; ++i) {
        operate(cache, random, 50, {});
        if (i % 1000 != 0) continue;
        check_none_beats_belady(audit(Trace::recent(cache), {.policies = {policy}}));
      }
    });
  });
}

TEST_CASE("a bad path or a full disk is reported, and the cache goes on") {
  const TempDir dir;
  Numbers cache({.capacity = 10});
  CHECK_THROWS_WITH_AS(cache.start_recording(dir / "absent/trace"),
                       doctest::Contains("absent/trace"), std::system_error);
  CHECK_THROWS_WITH_AS(cache.start_recording("/dev/full"), doctest::Contains("No space left"),
                       std::system_error);
  {
    rlimit limit{};
    REQUIRE(getrlimit(RLIMIT_FSIZE, &limit) == 0);
    const absl::Cleanup restore = [limit] { setrlimit(RLIMIT_FSIZE, &limit); };
    limit.rlim_cur = 200'000;
    setrlimit(RLIMIT_FSIZE, &limit);
    cache.start_recording(dir / "trace");
    for (std::uint64_t key = 0; key < 200'000; ++key) cache.get_or_load(key, std::identity());
    CHECK_THROWS_WITH_AS(cache.stop_recording(), doctest::Contains("too large"), std::system_error);
  }
  const AuditReport report = audit(Trace::read(dir / "trace"));
  CHECK(report.requests > 1000);
  CHECK(report.warnings.size() == 1);
  cache.start_recording(dir / "trace");
  cache.stop_recording();
  CHECK(Recording(dir / "trace").events.size() == 10);
}

TEST_CASE("a file that takes no more data ends the recording, not the cache") {
  const TempDir dir;
  REQUIRE(mkfifo((dir / "pipe").c_str(), 0600) == 0);
  const int reader = open((dir / "pipe").c_str(), O_RDONLY | O_NONBLOCK);
  Numbers cache({.capacity = 10});
  cache.start_recording(dir / "pipe");
  for (std::uint64_t key = 0; key < 200'000; ++key) cache.get(key);
  CHECK_THROWS_WITH_AS(cache.stop_recording(), doctest::Contains("stopped taking data"),
                       std::system_error);
  close(reader);
}

}  // namespace
}  // namespace tenure::test
