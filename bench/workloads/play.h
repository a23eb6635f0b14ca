// Plays scenarios on live caches.

#ifndef TENURE_BENCH_WORKLOADS_PLAY_H_
#define TENURE_BENCH_WORKLOADS_PLAY_H_

#include <cstddef>
#include <vector>

#include "tenure/policy.h"
#include "workloads/scenario.h"

namespace tenure::bench {

// For each phase, the share of its lookups' cost that missed once it had settled. That is after 20
// lookups for each of its entries, and is measured over at least as many again. The calls made
// do not depend on the policy but for refills.
std::vector<double> settled_misses(const Scenario& scenario, const PolicySpec& policy);

struct Deficit {
  double points = 0;      // Of that share. Negative for a lead.
  std::size_t phase = 0;  // From 0.
};

// The phase in which `policy` is furthest behind LRU, and by how much.
Deficit worst_deficit(const Scenario& scenario, const PolicySpec& policy = "default");

// Only the latter.
double points_behind_lru(const Scenario& scenario, const PolicySpec& policy = "default");

}  // namespace tenure::bench

#endif  // TENURE_BENCH_WORKLOADS_PLAY_H_
