// What the tests of the adapters share.

#ifndef TENURE_TESTS_SUPPORT_HOSTS_H_
#define TENURE_TESTS_SUPPORT_HOSTS_H_

#include <doctest/doctest.h>

#include <cstdint>
#include <filesystem>
#include <functional>
#include <string>

#include "tenure/audit.h"
#include "tenure/stats.h"

namespace tenure::test {

inline void for_each_recommended_policy(const std::function<void(const std::string&)>& body) {
  for (const std::string& policy : recommended_policy_names()) {
    CAPTURE(policy);
    body(policy);
  }
}

// The cache did real work: it hit, missed and evicted.
inline void check_was_used(const Stats& stats) {
  CHECK(stats.hits > 100);
  CHECK(stats.misses > 100);
  CHECK(stats.evictions > 100);
}

// The recording's audit agrees with the counters for that time, and the optimum is no worse.
inline void check_audit(const std::filesystem::path& path, const Stats& before,
                        const Stats& after) {
  const AuditReport report = audit(Trace::read(path), {.policies = {"default", "lru"}});
  CHECK(report.warnings.empty());
  CHECK(report.requests == after.hits + after.misses - before.hits - before.misses);
  const std::size_t capacity = report.results.at(0).capacity;
  const AuditRow* const recorded = report.find("recorded", capacity);
  const AuditRow* optimum = report.find("belady", capacity);
  if (optimum == nullptr) optimum = report.find("lower-bound", capacity);
  REQUIRE(recorded != nullptr);
  REQUIRE(optimum != nullptr);
  CHECK(recorded->misses == after.misses - before.misses);
  CHECK(optimum->misses > 0);
  CHECK(optimum->misses <= recorded->misses);
}

}  // namespace tenure::test

#endif  // TENURE_TESTS_SUPPORT_HOSTS_H_
