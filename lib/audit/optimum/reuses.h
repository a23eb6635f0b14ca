// Which requests could hit, and what must be kept for them. Every optimum starts from this.
//
// A request hits if its key was kept since the step that last stored or requested it. A value that
// will be replaced or invalidated before its next request is not worth keeping at all. Nor is one
// whose next request is in the warm-up, where a miss is free.
//
// Those choices are independent only if a miss does not spoil the key's next request too. Hence a
// departure: after a kLookup of a value that the application has stored, an optimum may keep the
// value even if it missed. No real policy can, so its figure is still a lower bound.

#ifndef TENURE_LIB_AUDIT_OPTIMUM_REUSES_H_
#define TENURE_LIB_AUDIT_OPTIMUM_REUSES_H_

#include <cstddef>
#include <cstdint>

#include "audit/replay/replay_capacity.h"
#include "audit/replay/tally.h"
#include "base/flat_array.h"
#include "trace/model/op_log.h"

namespace tenure::detail {

class Reuses {
 public:
  // `steps` must outlive this.
  explicit Reuses(const OpLog& steps, std::size_t first_counted = 0);

  const OpLog& steps() const { return steps_; }
  std::size_t first_counted() const { return first_counted_; }

  // The next request for the value that `step` stored or requested, or 0 if there is none or it is
  // not counted.
  std::uint32_t next(std::size_t step) const {
    return next_[step] >= first_counted_ ? next_[step] : 0;
  }

  // Likewise, even if that request is in the warm-up.
  std::uint32_t recurrence(std::size_t step) const { return next_[step]; }

  // How many steps have a next request.
  std::size_t count() const { return count_; }

  // The requests for a value that no earlier step could have kept. They miss in any cache.
  const Tally& unavoidable() const { return unavoidable_; }

  // Whether the optimum may do something on this trace that no policy can, which makes its figure
  // only a lower bound.
  bool lenient(const ReplayCapacity& room) const {
    return reuses_lookup_ || (overdrawn_ && room.follows_overdrafts);
  }

 private:
  const OpLog& steps_;
  std::size_t first_counted_;
  FlatArray<std::uint32_t> next_;
  std::size_t count_ = 0;
  Tally unavoidable_;
  bool reuses_lookup_ = false;
  bool overdrawn_ = false;
};

}  // namespace tenure::detail

#endif  // TENURE_LIB_AUDIT_OPTIMUM_REUSES_H_
