#include "audit/optimum/feasible_schedule.h"

#include <optional>
#include <utility>

#include "audit/optimum/candidates.h"
#include "base/flat_array.h"

namespace tenure::detail {
namespace {

// Holds only values that will be requested, so erases and clears need no attention.
class FeasibleSchedule {
 public:
  FeasibleSchedule(const Packing& packing, const DualPrices& prices)
      : packing_(packing), steps_(packing.steps()), prices_(prices), held_(steps_.key_count()) {}

  Hits run() {
    Hits hits(steps_.size());
    ReplayCapacity room = packing_.room;
    for (; step_ < steps_.size(); ++step_) {
      steps_.look_ahead(step_, held_);
      packing_.prefetch_value(step_);
      const Op op = steps_.op(step_);
      if (op >= Op::kResize && room.follow(op, steps_.amount(step_))) evict_down_to(room.total());
      if (op > Op::kWrite) continue;

      const std::size_t stored = steps_.weight(step_).size;
      std::optional<std::size_t> size = take(steps_.key(step_));
      hits[step_] = size.has_value();
      if (may_store(op) && !size && stored <= room.capacity) size = stored;
      if (!size) continue;
      evict_down_to(room.total() - *size);
      if (const std::uint32_t next = packing_.reuses.next(step_)) keep(next, *size);
    }
    return hits;
  }

 private:
  struct Held {
    std::size_t size;
    bool present;
  };

  std::optional<std::size_t> take(KeyId key) {
    const Held held = std::exchange(held_[key], {});
    usage_ -= held.size;
    return held.present ? std::optional(held.size) : std::nullopt;
  }

  void keep(std::uint32_t next, std::size_t size) {
    held_[steps_.key(step_)] = {size, true};
    usage_ += size;
    if (size == 0) return;
    const double worth = packing_.next_value(step_) / static_cast<double>(packing_.units(size));
    candidates_.push({prices_.until(next) - worth, next, steps_.key(step_)}, step_);
  }

  void evict_down_to(std::size_t limit) {
    while (usage_ > limit) take(candidates_.pop(step_).key);
  }

  const Packing& packing_;
  const OpLog& steps_;
  const DualPrices& prices_;
  std::size_t step_ = 0;

  FlatArray<Held> held_;  // By key.
  std::size_t usage_ = 0;
  Candidates candidates_;  // Every entry of nonzero size.
};

}  // namespace

Hits feasible_schedule(const Packing& packing, const DualPrices& prices) {
  return FeasibleSchedule(packing, prices).run();
}

}  // namespace tenure::detail
