#include "audit/optimum/belady.h"

#include "audit/optimum/position_set.h"

namespace tenure::detail {
namespace {

Tally keep_soonest(const auto& steps, const Reuses& reuses, std::size_t entry_size,
                   ReplayCapacity room) {
  std::size_t slots = room.slots(entry_size);
  PositionSet kept(steps.size());
  Tally misses(reuses.steps(), reuses.first_counted());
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

}  // namespace

Tally belady(const Reuses& reuses, std::size_t entry_size, ReplayCapacity room) {
  return run_pass(reuses.steps(),
                  [&](const auto& steps) { return keep_soonest(steps, reuses, entry_size, room); });
}

}  // namespace tenure::detail
