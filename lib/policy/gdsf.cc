// GreedyDual-Size-Frequency (Cherkasova, HP Laboratories, 1998): evict the entry of least priority.
// A request sets an entry's priority to floor + requests * cost / size, and an eviction raises the
// floor to the victim's priority, so that entries which are no longer requested fall behind.
//
// Beyond the paper: every entry is admitted; of equal priorities, the one set first goes first; and
// once for every cacheful of evictions the floor is subtracted from all, so that one enormous cost
// does not round away every later one. Operations take O(log n).

#include <algorithm>
#include <utility>

#include "policy/built_in.h"
#include "policy/built_in_policy.h"
#include "policy/parts/priority_heap.h"

namespace tenure::detail {
namespace {

// Leaves room for any number of requests and evictions without overflow.
constexpr double kMostWorth = 1e250;

double cost_per_size(const Entry& entry) {
  if (entry.size() == 0) return kMostWorth;
  return std::min(entry.cost() / static_cast<double>(entry.size()), kMostWorth);
}

class Gdsf final : public BuiltInPolicy {
 public:
  void insert(Entry& entry) override { heap_.push(requested(entry, 1)); }

  void hit(Entry& entry) override {
    heap_.update(requested(entry, heap_.node_of(entry).requests + 1));
  }

  Entry& victim(const Entry* /*incoming*/) override { return heap_.first(); }

  void remove(Entry& entry, bool evicted) noexcept override {
    if (evicted) raise_floor(heap_.node_of(entry).priority);
    heap_.remove(entry);
  }

  void replace(Entry& old, Entry& fresh) override { heap_.replace(old, fresh); }

  bool foresee(const Forecast& forecast) const noexcept override {
    for (const Entry* entry : forecast.hits) heap_.prefetch(*entry);
    return true;
  }

  std::vector<const Entry*> ranking() const override { return heap_.in_order(); }
  double worth(const Entry& entry) const override { return heap_.node_of(entry).priority; }

 private:
  PriorityHeap::Node requested(Entry& entry, std::uint64_t requests) {
    return {&entry, floor_ + static_cast<double>(requests) * cost_per_size(entry), ++now_,
            requests};
  }

  void raise_floor(double priority) {
    floor_ = priority;
    if (++evictions_ < heap_.size()) return;
    heap_.lower_all(std::exchange(floor_, 0));
    evictions_ = 0;
  }

  PriorityHeap heap_;
  double floor_ = 0;
  std::uint64_t now_ = 0;
  std::size_t evictions_ = 0;  // Since the floor was subtracted.
};

}  // namespace

std::unique_ptr<Policy> make_gdsf(std::uint64_t /*seed*/) { return std::make_unique<Gdsf>(); }

}  // namespace tenure::detail
