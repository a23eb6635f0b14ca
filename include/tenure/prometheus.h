// Caches' statistics for prometheus-cpp. Link with tenure::prometheus. docs/adapters.md lists the
// metrics.

#ifndef TENURE_PROMETHEUS_H_
#define TENURE_PROMETHEUS_H_

#include <prometheus/collectable.h>
#include <prometheus/metric_family.h>

#include <memory>
#include <string>
#include <vector>

#include "tenure/any_cache.h"
#include "tenure/detail/base/compiler.h"

namespace tenure {

// Reports any number of caches, each under its name in the label `cache`. Thread-safe.
class TENURE_API PrometheusCollector final : public prometheus::Collectable {
  struct Source;
  struct Remove {
    void operator()(Source* source) const noexcept;
  };

 public:
  // A cache is reported until this is destroyed or reset, which waits for a collection that is
  // reading the cache. That must come before the cache is destroyed or moved from.
  using Registration = std::unique_ptr<Source, Remove>;

  PrometheusCollector();

  // Throws std::invalid_argument if the name is empty, is not UTF-8, or is taken.
  [[nodiscard]] Registration add(const std::string& name, const AnyCache& cache);

  std::vector<prometheus::MetricFamily> Collect() const override;

 private:
  struct TENURE_HIDDEN Sources;

  const std::shared_ptr<Sources> sources_;  // Registrations may outlive the collector.
};

}  // namespace tenure

#endif  // TENURE_PROMETHEUS_H_
