// A trace made ready for replays, which any number of threads may then run.

#ifndef TENURE_LIB_AUDIT_PREPARED_TRACE_H_
#define TENURE_LIB_AUDIT_PREPARED_TRACE_H_

#include <cstddef>
#include <cstdint>

#include "audit/optimum/lru_sweep.h"
#include "audit/optimum/packing.h"
#include "audit/optimum/reuses.h"
#include "audit/replay/simulator.h"
#include "audit/replay/trace_stats.h"
#include "base/flat_array.h"
#include "policy/traits.h"
#include "tenure/detail/index/hash.h"
#include "trace/model/trace_data.h"

namespace tenure::detail {

struct PreparedTrace {
  // `data` must outlive this. Its first `warm_up_requests` requests are replayed but not counted.
  PreparedTrace(const TraceData& data, std::uint64_t chosen_seed,
                std::uint64_t warm_up_requests = 0)
      : steps(data.steps),
        first_counted(step_after(steps, warm_up_requests)),
        stats(steps, first_counted),
        reuses(steps, first_counted),
        seed(chosen_seed),
        hashes(data.recorded ? FlatArray<std::uint64_t>() : data.keys.hashes(Hasher(seed))) {
    if (data.recorded) hashes.append(data.recorded->hashes);
  }

  Tally replay(const PolicySpec& policy, ReplayCapacity room) const {
    const PolicyTraits* traits = PolicySpecAccess::traits(policy);
    if (traits != nullptr && traits->lru_stack && steps.only_requests() && stats.steady_sizes) {
      return sweep_lru(reuses, room);
    }
    return simulate(steps, hashes, policy, room, seed, first_counted);
  }

  Packing packing(ReplayCapacity room, Measure measure) const {
    return {reuses, stats.entry_size, room, measure, stats.steady_sizes && stats.steady_costs};
  }

  const OpLog& steps;
  std::size_t first_counted;  // The step after the warm-up.
  TraceStats stats;
  Reuses reuses;
  std::uint64_t seed;
  FlatArray<std::uint64_t> hashes;  // By key.
};

}  // namespace tenure::detail

#endif  // TENURE_LIB_AUDIT_PREPARED_TRACE_H_
