// Synthetic workloads, and the adversaries of competitive analysis. Link with tenure::audit.

#ifndef TENURE_GENERATE_H_
#define TENURE_GENERATE_H_

#include <cstdint>
#include <string>

#include "tenure/detail/base/compiler.h"
#include "tenure/policy.h"
#include "tenure/trace.h"

namespace tenure {

struct GenerateOptions {
  // "zipf", "uniform", "loop", "scan", "shifting" or "cruel", as docs/cli.md describes them.
  std::string workload = "zipf";

  std::uint64_t requests = 1'000'000;
  std::uint64_t keys = 100'000;

  // Of Zipf's law, from 0 to 10.
  double skew = 0.99;

  // Each key has one size and one cost: whole numbers from 1 to these, spread log-uniformly.
  std::uint64_t max_size = 1;
  std::uint64_t max_cost = 1;

  // Whom "cruel" plays against: this policy, in a cache of one shard with a capacity of `keys` - 1.
  PolicySpec against = "lru";

  // Of the requests, and of that cache.
  std::uint64_t seed = 0;
};

// The same options give the same trace. Throws std::invalid_argument for bad ones, and
// std::length_error if the trace would take more than half of the machine's memory.
TENURE_API Trace generate(const GenerateOptions& options);

}  // namespace tenure

#endif  // TENURE_GENERATE_H_
