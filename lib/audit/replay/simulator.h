// Replays a trace through a policy.

#ifndef TENURE_LIB_AUDIT_REPLAY_SIMULATOR_H_
#define TENURE_LIB_AUDIT_REPLAY_SIMULATOR_H_

#include <cstdint>
#include <span>

#include "audit/replay/replay_capacity.h"
#include "audit/replay/tally.h"
#include "tenure/policy.h"
#include "trace/model/op_log.h"

namespace tenure::detail {

// Makes the very calls to the policy that a cache with one shard would. `hashes` is by key. It
// returns the misses from step `first_counted` on.
Tally simulate(const OpLog& steps, std::span<const std::uint64_t> hashes, const PolicySpec& policy,
               ReplayCapacity room, std::uint64_t seed, std::size_t first_counted = 0);

}  // namespace tenure::detail

#endif  // TENURE_LIB_AUDIT_REPLAY_SIMULATOR_H_
