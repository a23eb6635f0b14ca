#include "tenure/prometheus.h"

#include <prometheus/text_serializer.h>

#include <atomic>
#include <cstdlib>
#include <thread>

#include "support/caches.h"
#include "support/manual_clock.h"
#include "support/tasks.h"
#include "support/temp_dir.h"

namespace tenure::test {
namespace {

using doctest::Contains;
using Ints = Cache<int, int>;

doctest::String scrape(const PrometheusCollector& collector) {
  return prometheus::TextSerializer().Serialize(collector.Collect()).c_str();
}

TEST_CASE("each cache's figures stand under its name, and promtool accepts them") {
  Ints small({.capacity = 2, .policy = "fifo"});
  Cache<std::string, std::string> other({.capacity = 50});
  PrometheusCollector collector;
  const auto first = collector.add("small", small);
  const auto second = collector.add("a \"b\\\n} 1 é", other);
  for (int key = 0; key < 5; ++key) small.get_or_load(key, [](int) { return 0; });
  small.get(4);
  small.erase(4);
  other.put("k", "v", {.size = 7});

  const doctest::String text = scrape(collector);
  for (const char* line : {
           "\n# TYPE tenure_cache_hits_total counter\n",
           "\n# TYPE tenure_cache_entries gauge\n",
           "\ntenure_cache_hits_total{cache=\"small\"} 1\n",
           "\ntenure_cache_misses_total{cache=\"small\"} 5\n",
           "\ntenure_cache_loads_total{cache=\"small\"} 5\n",
           "\ntenure_cache_capacity{cache=\"small\"} 2\n",
           "\ntenure_cache_removals_total{cache=\"small\",cause=\"evicted\"} 3\n",
           "\ntenure_cache_removals_total{cache=\"small\",cause=\"erased\"} 1\n",
           "\ntenure_cache_usage{cache=\"a \\\"b\\\\\\n} 1 é\"} 7\n",
       }) {
    CHECK(text == Contains(line));
  }
  const TempDir dir;
  const std::string command =
      "promtool check metrics < " + dir.write("text", text.c_str()).string();
  CHECK(std::system(command.c_str()) == 0);
}

TEST_CASE("an outage shows as failures, timeouts and stale answers") {
  ManualClock clock;
  const std::chrono::seconds second(1);
  Ints cache({.capacity = 2, .ttl = second, .clock = clock.reader(), .stale_if_error = second});
  cache.put(1, 1);
  clock.advance(second);
  for (int i = 0; i < 2; ++i) cache.get_or_load(1, []() -> int { throw std::range_error("down"); });
  std::stop_source stopped;
  stopped.request_stop();
  Backend<int> backend;
  CHECK_THROWS_AS(cache.get_or_load_async(2, backend.loader(), stopped.get_token()).get(),
                  LoadTimeout);

  PrometheusCollector collector;
  const auto registration = collector.add("c", cache);
  CHECK(scrape(collector) == Contains("\ntenure_cache_load_failures_total{cache=\"c\"} 2\n"));
  CHECK(scrape(collector) == Contains("\ntenure_cache_stale_answers_total{cache=\"c\"} 2\n"));
  CHECK(scrape(collector) == Contains("\ntenure_cache_load_timeouts_total{cache=\"c\"} 1\n"));
}

TEST_CASE("a name must be UTF-8, and is free again when its registration goes") {
  const Ints cache({.capacity = 1});
  PrometheusCollector::Registration registration;
  {
    PrometheusCollector collector;
    for (const char* name : {"", "caf\xE9", "\xED\xA0\x80"}) {
      CHECK_THROWS_AS(registration = collector.add(name, cache), std::invalid_argument);
    }
    registration = collector.add("one", cache);
    CHECK_THROWS_WITH(registration = collector.add("one", cache), Contains("'one' is already"));
    registration.reset();
    CHECK(collector.Collect().empty());
    registration = collector.add("one", cache);
  }
  registration.reset();  // After its collector.
}

TEST_CASE("the cost of misses never falls") {
  Ints cache({.capacity = 1});
  PrometheusCollector collector;
  const auto registration = collector.add("c", cache);
  cache.get(1);
  CHECK(scrape(collector) == Contains("miss_cost_total{cache=\"c\"} 1\n"));
  cache.put(1, 1, {.cost = 0});
  CHECK(scrape(collector) == Contains("miss_cost_total{cache=\"c\"} 1\n"));
}

TEST_CASE("caches come and go while they are collected") {
  PrometheusCollector collector;
  std::atomic<bool> done = false;
  std::atomic<bool> seen = false;
  run_threads(2, [&](int thread) {
    while (thread == 0 && !done) {
      const std::size_t families = collector.Collect().size();
      CHECK((families == 0 || families == 13));
      if (families > 0) seen = true;
    }
    for (int i = 0; thread == 1 && (i < 300 || !seen); ++i) {
      Ints cache({.capacity = 1});
      const auto registration = collector.add("brief", cache);
      cache.put(i, i);
      std::this_thread::yield();
    }
    done = true;
  });
}

}  // namespace
}  // namespace tenure::test
