// Chooses one capacity and one policy.
//
// A cache's burden is the share that it leaves of the misses that room could save, plus the share
// that it takes of the room for all keys. No cache at all has a burden of 1, and so has one that
// holds everything. The knee is where the burden is least: the point of the miss curve that lies
// furthest below the straight line between those two.

#ifndef TENURE_LIB_AUDIT_KNEE_H_
#define TENURE_LIB_AUDIT_KNEE_H_

#include "audit/curve.h"
#include "audit/prepared_trace.h"
#include "tenure/audit.h"

namespace tenure::detail {

// Starts from the points that `curves` know, and adds a few. `current` is one of them, and wins
// ties. The trace must have requests.
Recommendation recommend(const PreparedTrace& prepared, Curves& curves, Curve& current);

// Whether `curves` know a point that is better in room or in score, and worse in neither.
bool is_outdone(const Recommendation& recommendation, const PreparedTrace& prepared,
                const Curves& curves);

}  // namespace tenure::detail

#endif  // TENURE_LIB_AUDIT_KNEE_H_
