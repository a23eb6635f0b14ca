// Facts about a trace that can be gathered without replaying it through a cache.

#ifndef TENURE_LIB_AUDIT_REPLAY_TRACE_STATS_H_
#define TENURE_LIB_AUDIT_REPLAY_TRACE_STATS_H_

#include <cstddef>
#include <cstdint>
#include <optional>

#include "audit/replay/tally.h"
#include "trace/model/op_log.h"

namespace tenure::detail {

// The step that follows the first `requests` requests, or the end if there are not so many.
std::size_t step_after(const OpLog& steps, std::uint64_t requests);

struct TraceStats {
  TraceStats(const OpLog& steps, std::size_t first_counted);

  // These four leave out the steps before `first_counted`.
  Tally requests;
  Tally lookups;  // The kLookup steps, on which a recording's cache missed.
  std::uint64_t distinct = 0;
  double footprint = 0;  // The summed first sizes of the keys requested.

  std::size_t ample = 0;  // Enough capacity for every key at its largest. It saturates.

  std::optional<std::size_t> entry_size;  // Set only if every stored entry has the same size.
  std::optional<double> first_cost;
  bool equal_costs = true;
  bool steady_costs = true;  // No key's cost changes.
  bool steady_sizes = true;  // No key's size changes.

  // Every miss is filled at once and nothing else happens, as the theorems of paging assume.
  bool classical = true;

  // Every miss on a stored key is filled at once, so LRU's order is the same at every capacity.
  bool one_lru_order = true;
};

// Cuts the counted requests greedily into runs of at most `slots` distinct keys, and counts the
// runs.
std::uint64_t count_phases(const OpLog& steps, std::size_t first_counted, std::size_t slots);

}  // namespace tenure::detail

#endif  // TENURE_LIB_AUDIT_REPLAY_TRACE_STATS_H_
