// Counts requests, usually those that missed in a replay.

#ifndef TENURE_LIB_AUDIT_REPLAY_TALLY_H_
#define TENURE_LIB_AUDIT_REPLAY_TALLY_H_

#include <algorithm>
#include <array>
#include <cstddef>
#include <cstdint>

#include "trace/model/op_log.h"

namespace tenure::detail {

// A tally of some of a trace's requests. It ignores those of the warm-up, which are the steps
// before `first_counted`.
class Tally {
 public:
  static constexpr std::size_t kPeriods = 60;

  Tally(const OpLog& steps, std::size_t first_counted)
      : first_counted_(first_counted),
        periods_per_step_((std::uint64_t{kPeriods} << 32) /
                          std::max(steps.size() - first_counted, kPeriods)) {}

  void add(std::size_t step, Weight weight) {
    if (step < first_counted_) return;
    ++count;
    cost += weight.cost;
    size += static_cast<double>(weight.size);
    ++timeline[(step - first_counted_) * periods_per_step_ >> 32];
  }

  std::uint64_t count = 0;
  double cost = 0;
  double size = 0;
  std::array<std::uint32_t, kPeriods> timeline = {};  // The count, by equal runs of counted steps.

 private:
  std::size_t first_counted_;
  std::uint64_t periods_per_step_;  // In units of 2^-32.
};

}  // namespace tenure::detail

#endif  // TENURE_LIB_AUDIT_REPLAY_TALLY_H_
