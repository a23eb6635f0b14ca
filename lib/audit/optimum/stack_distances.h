// The misses of LRU and of Belady at every capacity at once, where all sizes are equal. A larger
// cache of either kind hits whatever a smaller one does, so each request has a distance: the fewest
// entries with which it hits (Mattson, Gecsei, Slutz and Traiger, IBM Systems Journal 1970).

#ifndef TENURE_LIB_AUDIT_OPTIMUM_STACK_DISTANCES_H_
#define TENURE_LIB_AUDIT_OPTIMUM_STACK_DISTANCES_H_

#include <cstddef>
#include <cstdint>
#include <vector>

#include "audit/optimum/reuses.h"
#include "trace/model/op_log.h"

namespace tenure::detail {

// By distance, how many counted requests have it. Unavoidable misses have none.
using Distances = std::vector<std::uint32_t>;

// Requires TraceStats::one_lru_order. O(n log n).
Distances lru_distances(const OpLog& steps, std::size_t first_counted);

// O(n log keys).
Distances belady_distances(const Reuses& reuses);

}  // namespace tenure::detail

#endif  // TENURE_LIB_AUDIT_OPTIMUM_STACK_DISTANCES_H_
