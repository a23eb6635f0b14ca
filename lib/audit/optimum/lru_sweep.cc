#include "audit/optimum/lru_sweep.h"

#include <cstddef>
#include <cstdint>
#include <vector>

namespace tenure::detail {
namespace {

// The trace itself is LRU's list: the cache holds the keys of the steps from `oldest` on, and each
// key's place is its latest step. So both ends only move forwards, through memory that is in order.
Tally sweep(const auto& steps, const Reuses& reuses, ReplayCapacity room) {
  Tally misses(reuses.steps(), reuses.first_counted());
  std::vector<bool> hits(steps.size());  // As they would be if nothing more were evicted.
  std::size_t usage = 0;
  std::size_t oldest = 0;
  for (std::size_t step = 0; step < steps.size(); ++step) {
    steps.look_ahead(step);
    if (!hits[step]) {
      const Weight weight = steps.weight(step);
      misses.add(step, weight);
      if (weight.size > room.capacity) continue;
      for (; usage > room.total() - weight.size; ++oldest) {
        steps.look_ahead(oldest);
        // Whether a step is still its key's latest is as good as random, so this has no branch.
        const std::uint32_t next = reuses.recurrence(oldest);
        const std::size_t size = steps.weight(oldest).size;
        const bool latest = next - 1 >= step;  // 0 wraps.
        usage -= size * static_cast<std::size_t>(latest && size <= room.capacity);
        hits[next] = false;
      }
      usage += weight.size;
    }
    hits[reuses.recurrence(step)] = true;
  }
  return misses;
}

}  // namespace

Tally sweep_lru(const Reuses& reuses, ReplayCapacity room) {
  return run_pass(reuses.steps(), [&](const auto& steps) { return sweep(steps, reuses, room); });
}

}  // namespace tenure::detail
