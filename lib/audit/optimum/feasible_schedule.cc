#include "audit/optimum/feasible_schedule.h"

#include <algorithm>
#include <optional>
#include <utility>
#include <vector>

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

  struct Candidate {
    double rank;
    std::uint32_t request;  // The one that it is kept for.
    KeyId key;

    bool operator<(const Candidate& other) const {
      return rank != other.rank ? rank < other.rank : request < other.request;
    }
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
    if (heap_.size() >= sweep_at_) sweep();
    const double worth = packing_.value(next) / static_cast<double>(packing_.units(size));
    heap_.push_back({prices_.until(next) - worth, next, steps_.key(step_)});
    std::push_heap(heap_.begin(), heap_.end());
  }

  void evict_down_to(std::size_t limit) {
    while (usage_ > limit) {
      std::pop_heap(heap_.begin(), heap_.end());
      if (!served(heap_.back())) take(heap_.back().key);
      heap_.pop_back();
    }
  }

  bool served(const Candidate& candidate) const { return candidate.request <= step_; }

  void sweep() {
    std::erase_if(heap_, [&](const Candidate& candidate) { return served(candidate); });
    std::make_heap(heap_.begin(), heap_.end());
    sweep_at_ = 2 * heap_.size() + 1;
  }

  const Packing& packing_;
  const OpLog& steps_;
  const DualPrices& prices_;
  std::size_t step_ = 0;

  // By key. Every entry of nonzero size has a candidate in `heap_`,
  // which also holds stale candidates whose requests have been served.
  FlatArray<Held> held_;
  std::size_t usage_ = 0;
  std::vector<Candidate> heap_;
  std::size_t sweep_at_ = 1;
};

}  // namespace

Hits feasible_schedule(const Packing& packing, const DualPrices& prices) {
  return FeasibleSchedule(packing, prices).run();
}

}  // namespace tenure::detail
