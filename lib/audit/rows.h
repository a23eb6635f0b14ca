// The rows of an audit, each at one capacity.

#ifndef TENURE_LIB_AUDIT_ROWS_H_
#define TENURE_LIB_AUDIT_ROWS_H_

#include <cstddef>
#include <cstdint>
#include <string>
#include <vector>

#include "audit/prepared_trace.h"
#include "tenure/audit.h"

namespace tenure::detail {

// The caller fills in the `capacity` and `ratio` of the rows that these functions return.

AuditRow row_of(std::string name, const Tally& misses);

// Replays `policy`. If `seeds` is more than one, the row also has the misses for each seed.
AuditRow policy_row(const PreparedTrace& prepared, const PolicySpec& policy, ReplayCapacity room,
                    std::size_t seeds);

// The optimum's rows: `belady` if sizes are equal, followed by `min-cost` if costs are not, or else
// `lower-bound` alone. The first row always has the fewest misses, and the last the least cost.
std::vector<AuditRow> optimum_rows(const PreparedTrace& prepared, ReplayCapacity room);

// The misses of the first of those rows, for a point of a curve. A curve has many, so it gives up
// the flow on a shorter trace than a row does, and its bound is then a little looser.
std::uint64_t fewest_misses(const PreparedTrace& prepared, ReplayCapacity room);

}  // namespace tenure::detail

#endif  // TENURE_LIB_AUDIT_ROWS_H_
