#include "audit/optimum/belady.h"

#include "audit/optimum/position_set.h"

namespace tenure::detail {

Tally belady(const Reuses& reuses, std::size_t entry_size, ReplayCapacity room) {
  const OpLog& steps = reuses.steps();
  std::size_t slots = room.slots(entry_size);
  PositionSet kept(steps.size());
  Tally misses(steps, reuses.first_counted());
  for (std::size_t step = 0; step < steps.size(); ++step) {
    const Op op = steps.op(step);
    if (is_request(op) && !kept.erase(step)) misses.add(step, steps.weight(step));
    if (op >= Op::kResize && room.follow(op, steps.amount(step))) slots = room.slots(entry_size);
    if (may_store(op) && room.must_admit(entry_size)) kept.trim(slots - 1);
    if (reuses.next(step) != 0) kept.insert(reuses.next(step));
    kept.trim(slots);
  }
  return misses;
}

}  // namespace tenure::detail
