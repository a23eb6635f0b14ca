// Plays scenarios on live caches.

#ifndef TENURE_BENCH_WORKLOADS_PLAY_H_
#define TENURE_BENCH_WORKLOADS_PLAY_H_

#include <vector>

#include "tenure/policy.h"
#include "workloads/scenario.h"

namespace tenure::bench {

// For each phase, the share of its lookups' cost that missed once it had settled. That is after 20
// lookups for each of its entries, and is measured over at least as many again. The calls made
// do not depend on the policy but for refills.
std::vector<double> settled_misses(const Scenario& scenario, const PolicySpec& policy);

// How many points of that share `policy` is behind LRU in the phase where it is furthest behind.
// The result is negative if it leads in all.
double points_behind_lru(const Scenario& scenario, const PolicySpec& policy = "default");

}  // namespace tenure::bench

#endif  // TENURE_BENCH_WORKLOADS_PLAY_H_
