#include "audit/optimum/reuses.h"

namespace tenure::detail {

Reuses::Reuses(const OpLog& steps, std::size_t first_counted)
    : steps_(steps),
      first_counted_(first_counted),
      next_(steps.size()),
      unavoidable_(steps, first_counted) {
  // For each key, one past the last step that stored or requested its value. The value is still
  // valid if that step came after the last clear.
  FlatArray<std::uint32_t> seen(steps.key_count());
  std::uint32_t cleared = 0;
  bool any_lookup = false;
  for (std::uint32_t step = 0; step < steps.size(); ++step) {
    steps.look_ahead(step, seen);
    const Op op = steps.op(step);
    const KeyId key = steps.key(step);
    const bool reuses = is_request(op) && seen[key] > cleared;
    if (reuses) {
      next_[seen[key] - 1] = step;
      if (step >= first_counted) ++count_;
      if (any_lookup && steps.op(seen[key] - 1) == Op::kLookup) reuses_lookup_ = true;
    } else if (is_request(op)) {
      unavoidable_.add(step, steps.weight(step));
    }
    if (reuses || may_store(op)) seen[key] = step + 1;
    if (op == Op::kLookup) any_lookup = true;
    if (op == Op::kErase) seen[key] = 0;
    if (op == Op::kClear) cleared = step;
    if (op == Op::kOverdraft) overdrawn_ = true;
  }
}

}  // namespace tenure::detail
