#include "tenure/prometheus.h"

#include <algorithm>
#include <array>
#include <map>
#include <mutex>
#include <stdexcept>
#include <string_view>
#include <utility>

#include "tenure/detail/base/printable.h"

namespace tenure {
namespace {

using prometheus::MetricType;

struct Sample {
  std::string_view family;
  std::string_view help;
  double value;
  std::string_view cause = {};
};

// Those whose names end in _total are counters.
auto samples_of(const AnyCache& cache, const Stats& stats) {
  const auto sample = [](std::string_view family, std::string_view help, auto value) {
    return Sample{family, help, static_cast<double>(value)};
  };
  const auto removals = [](std::string_view cause, std::uint64_t count) {
    return Sample{"removals_total", "Values removed, by cause.", static_cast<double>(count), cause};
  };
  return std::array{
      sample("entries", "Entries in the cache.", cache.size()),
      sample("usage", "Summed size of the entries, in the cache's own unit.", cache.usage()),
      sample("capacity", "Bound on the usage, in the cache's own unit.", cache.capacity()),
      sample("hits_total", "Lookups that found a value.", stats.hits),
      sample("misses_total", "Lookups that found no value.", stats.misses),
      sample("miss_cost_total", "Summed cost of the misses.", stats.miss_cost),
      sample("loads_total", "Loads that succeeded.", stats.loads),
      sample("load_failures_total", "Loads that failed.", stats.load_failures),
      sample("load_seconds_total", "Time spent in loaders.",
             std::chrono::duration<double>(stats.load_time).count()),
      sample("load_timeouts_total", "Waits for a load that were given up.", stats.load_timeouts),
      sample("stale_answers_total", "Misses that got an expired value, as their load failed.",
             stats.stale_answers),
      removals("evicted", stats.evictions),
      removals("expired", stats.expirations),
      removals("replaced", stats.replacements),
      removals("erased", stats.erasures),
      removals("cleared", stats.clearances),
      sample("listener_failures_total", "Calls of listeners and callbacks that threw.",
             stats.listener_failures),
  };
}

void add_sample(std::map<std::string_view, prometheus::MetricFamily>& families,
                const std::string& cache, const Sample& sample) {
  const bool counter = sample.family.ends_with("_total");
  prometheus::MetricFamily& family = families[sample.family];
  family.name = "tenure_cache_" + std::string(sample.family);
  family.help = sample.help;
  family.type = counter ? MetricType::Counter : MetricType::Gauge;

  prometheus::ClientMetric& metric = family.metric.emplace_back();
  metric.label.push_back({"cache", cache});
  if (!sample.cause.empty()) metric.label.push_back({"cause", std::string(sample.cause)});
  (counter ? metric.counter.value : metric.gauge.value) = sample.value;
}

}  // namespace

struct PrometheusCollector::Sources {
  std::mutex mutex;  // Held while a cache is read.
  std::map<std::string, Source*> by_name;
};

struct PrometheusCollector::Source {
  Source(std::shared_ptr<Sources> all, std::string new_name, const AnyCache& new_cache)
      : sources(std::move(all)), name(std::move(new_name)), cache(new_cache) {
    const std::lock_guard lock(sources->mutex);
    if (!sources->by_name.emplace(name, this).second) {
      throw std::invalid_argument("a cache named " + detail::excerpt(name) +
                                  " is already reported");
    }
  }
  Source(const Source&) = delete;
  Source& operator=(const Source&) = delete;

  ~Source() {
    const std::lock_guard lock(sources->mutex);
    sources->by_name.erase(name);
  }

  const std::shared_ptr<Sources> sources;
  const std::string name;
  const AnyCache& cache;

  // The most that was reported. A miss costs 1 until a cheaper entry answers it, and Prometheus
  // would take that fall for a restart.
  double miss_cost = 0;
};

void PrometheusCollector::Remove::operator()(Source* source) const noexcept { delete source; }

PrometheusCollector::PrometheusCollector() : sources_(std::make_shared<Sources>()) {}

PrometheusCollector::Registration PrometheusCollector::add(const std::string& name,
                                                           const AnyCache& cache) {
  if (name.empty() || !detail::is_utf8(name)) {
    throw std::invalid_argument("a cache is named " + detail::excerpt(name) +
                                "; its name must be UTF-8 and not empty");
  }
  return Registration(new Source(sources_, name, cache));
}

std::vector<prometheus::MetricFamily> PrometheusCollector::Collect() const {
  std::map<std::string_view, prometheus::MetricFamily> families;
  const std::lock_guard lock(sources_->mutex);
  for (const auto& [name, source] : sources_->by_name) {
    Stats stats = source->cache.stats();
    stats.miss_cost = source->miss_cost = std::max(source->miss_cost, stats.miss_cost);
    for (const Sample& sample : samples_of(source->cache, stats))
      add_sample(families, name, sample);
  }
  std::vector<prometheus::MetricFamily> result;
  result.reserve(families.size());
  for (auto& [name, family] : families) result.push_back(std::move(family));
  return result;
}

}  // namespace tenure
