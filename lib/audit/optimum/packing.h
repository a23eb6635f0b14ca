// The best cache as a packing problem (Berger, Beckmann and Harchol-Balter, SIGMETRICS 2018). Each
// gap between two uses of a value saves a miss if it is kept, and the kept gaps must fit the room
// at every step.
//
// Whatever a real cache does is a packing, so no cache saves more than the best packing. To keep
// that true where a key's size changes, a gap has the least size that its entry could have.

#ifndef TENURE_LIB_AUDIT_OPTIMUM_PACKING_H_
#define TENURE_LIB_AUDIT_OPTIMUM_PACKING_H_

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <vector>

#include "audit/optimum/reuses.h"
#include "audit/replay/replay_capacity.h"
#include "audit/replay/tally.h"
#include "base/flat_array.h"

namespace tenure::detail {

// What to minimize: the number of misses, their summed cost or their summed size.
enum class Measure : std::uint8_t { kCount, kCost, kSize };

// The time between two uses of a value. If the value is kept, it takes room from step `first` until
// just before step `end`, the request that then hits.
struct Gap {
  std::uint32_t first;
  std::uint32_t end;
  std::size_t size;
  double value;
};

// For each step, whether the gap that ends there is kept, so that the step is a hit.
using Hits = std::vector<bool>;

struct Packing {
  const Reuses& reuses;
  std::optional<std::size_t> entry_size;  // Set if sizes are equal; room then counts entries.
  ReplayCapacity room;
  Measure measure;
  bool steady = false;  // No key's weight changes, which saves looking it up at other steps.

  const OpLog& steps() const { return reuses.steps(); }

  // The size of an entry, in the units in which room is counted.
  std::size_t units(std::size_t size) const { return entry_size ? 1 : size; }

  // What a hit at `step` saves.
  double value(std::size_t step) const {
    if (measure == Measure::kCount) return 1;
    const Weight weight = steps().weight(step);
    return measure == Measure::kCost ? weight.cost : static_cast<double>(weight.size);
  }

  double value(const Tally& misses) const {
    if (measure == Measure::kCount) return static_cast<double>(misses.count);
    return measure == Measure::kCost ? misses.cost : misses.size;
  }

  // What a hit on the next request after `step` saves.
  double next_value(std::size_t step) const { return value(steady ? step : reuses.next(step)); }

  // Starts to fetch what a step that is soon to come needs for that.
  [[gnu::always_inline]] void prefetch_value(std::size_t step) const {
    if (steady || measure == Measure::kCount) return;
    if (step + 2 * OpLog::kLookahead >= steps().size()) return;
    steps().prefetch_weight_id(reuses.next(step + 2 * OpLog::kLookahead));
    steps().prefetch_weight(reuses.next(step + OpLog::kLookahead));
  }

  // Calls `on_step(step, room for gaps)` for each step in order, and `on_gap(gap)` for each gap
  // that could fit. Returns the value that the other requests lose.
  template <typename OnStep, typename OnGap>
  double scan(const OnStep& on_step, const OnGap& on_gap) const {
    // By key: the complement of its least size during a gap, and otherwise 0.
    FlatArray<std::size_t> least(steps().key_count());
    double lost = value(reuses.unavoidable());
    ReplayCapacity now = room;
    std::size_t total = now.slots(entry_size.value_or(1));
    for (std::uint32_t step = 0; step < steps().size(); ++step) {
      steady ? steps().look_ahead(step) : steps().look_ahead(step, least);
      prefetch_value(step);
      const Op op = steps().op(step);
      if (op >= Op::kResize && now.follow(op, steps().amount(step))) {
        total = now.slots(entry_size.value_or(1));
      }
      if (op > Op::kWrite) {
        on_step(step, total);
        continue;
      }
      const std::size_t stored = steps().weight(step).size;
      const std::uint32_t end = reuses.next(step);
      std::size_t size = units(stored);
      if (!steady) {
        std::size_t& known = least[steps().key(step)];
        size = may_store(op) ? std::min(size, ~known) : ~known;
        known = reuses.recurrence(step) != 0 ? ~size : 0;
      }

      // An entry that must be admitted has its room for this step, whether or not it stays.
      const bool admitted = may_store(op) && now.must_admit(stored);
      on_step(step, admitted ? total - size : total);
      if (end == 0) continue;
      if (size > total) {
        lost += next_value(step);
      } else {
        on_gap(Gap{admitted ? step + 1 : step, end, size, next_value(step)});
      }
    }
    return lost;
  }
};

}  // namespace tenure::detail

#endif  // TENURE_LIB_AUDIT_OPTIMUM_PACKING_H_
