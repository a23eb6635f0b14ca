// LRU's misses on a simple trace, without a cache.

#ifndef TENURE_LIB_AUDIT_OPTIMUM_LRU_SWEEP_H_
#define TENURE_LIB_AUDIT_OPTIMUM_LRU_SWEEP_H_

#include "audit/optimum/reuses.h"
#include "audit/replay/replay_capacity.h"
#include "audit/replay/tally.h"

namespace tenure::detail {

// What `simulate` gives for LRU, in a fraction of the time. Requires that every step is a kRequest,
// and that no key's size changes.
Tally sweep_lru(const Reuses& reuses, ReplayCapacity room);

}  // namespace tenure::detail

#endif  // TENURE_LIB_AUDIT_OPTIMUM_LRU_SWEEP_H_
