// GreedyDual-Size-Frequency (Cherkasova, HP Laboratories, 1998): evict the entry of least priority.
// A request sets an entry's priority to floor + requests * cost / size, and an eviction raises the
// floor to the victim's priority, so that entries which are no longer requested fall behind.
//
// Beyond the paper: every entry is admitted; of equal priorities, the one set first goes first; and
// once for every cacheful of evictions the floor is subtracted from all, so that one enormous cost
// does not round away every later one. Operations take O(log n), amortized.

#include <algorithm>

#include "policy/built_in.h"
#include "policy/built_in_policy.h"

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
  void insert(Entry& entry) override {
    heap_.push_back({.entry = &entry});
    entry.set_slot(heap_.size() - 1);
    hit(entry);
  }

  void hit(Entry& entry) override {
    Node node = heap_[entry.slot()];
    node.priority = floor_ + static_cast<double>(++node.requests) * cost_per_size(entry);
    node.time = ++now_;
    settle(node, entry.slot());
  }

  Entry& victim(const Entry* /*incoming*/) override { return *heap_.front().entry; }

  void remove(Entry& entry, bool evicted) noexcept override {
    if (evicted) raise_floor(heap_[entry.slot()].priority);
    const Node last = heap_.back();
    heap_.pop_back();
    if (last.entry != &entry) settle(last, entry.slot());
  }

  void replace(Entry& old, Entry& fresh) override {
    heap_[old.slot()].entry = &fresh;
    fresh.set_slot(old.slot());
  }

  bool foresee(const Forecast& forecast) const noexcept override {
    for (const Entry* entry : forecast.hits) {
      prefetch(&heap_[entry->slot()]);
      prefetch(&heap_[entry->slot() / 2]);
      prefetch(&heap_[std::min(2 * entry->slot() + 1, heap_.size() - 1)]);
      prefetch(&heap_[std::min(2 * entry->slot() + 2, heap_.size() - 1)]);
    }
    return true;
  }

  std::vector<const Entry*> ranking() const override {
    std::vector<Node> nodes = heap_;
    std::ranges::sort(nodes, precedes);
    std::vector<const Entry*> entries;
    entries.reserve(nodes.size());
    for (const Node& node : nodes) entries.push_back(node.entry);
    return entries;
  }

  double worth(const Entry& entry) const override { return heap_[entry.slot()].priority; }

 private:
  struct Node {
    Entry* entry = nullptr;
    double priority = 0;
    std::uint64_t time = 0;  // When the priority was set.
    std::uint64_t requests = 0;
  };

  static bool precedes(const Node& first, const Node& second) {
    // The outcome is as good as random, so this has no branch to mispredict.
    const int earlier = first.time < second.time ? 1 : 0;
    return (first.priority < second.priority ? 1 : 0) +
               (first.priority <= second.priority ? 1 : 0) + earlier >=
           2;
  }

  void raise_floor(double priority) {
    floor_ = priority;
    if (++evictions_ < heap_.size()) return;
    for (Node& node : heap_) node.priority -= floor_;
    floor_ = 0;
    evictions_ = 0;
  }

  // Fills the gap at `slot` with `node`, and restores the order of the heap.
  void settle(const Node& node, std::size_t slot) {
    for (; slot > 0 && precedes(node, heap_[(slot - 1) / 2]); slot = (slot - 1) / 2) {
      place(heap_[(slot - 1) / 2], slot);
    }
    for (std::size_t child = 2 * slot + 1; child < heap_.size(); child = 2 * slot + 1) {
      if (2 * child + 4 < heap_.size()) {  // The next level is one of two pairs.
        for (const std::size_t next : {1, 3, 4}) prefetch(&heap_[2 * child + next]);
      }
      if (child + 1 < heap_.size()) child += precedes(heap_[child + 1], heap_[child]) ? 1 : 0;
      if (!precedes(heap_[child], node)) break;
      place(heap_[child], slot);
      slot = child;
    }
    place(node, slot);
  }

  void place(const Node& node, std::size_t slot) {
    heap_[slot] = node;
    node.entry->set_slot(slot);
  }

  std::vector<Node> heap_;  // Least priority first. heap_[i].entry->slot() == i.
  double floor_ = 0;
  std::uint64_t now_ = 0;
  std::size_t evictions_ = 0;  // Since the floor was subtracted.
};

}  // namespace

std::unique_ptr<Policy> make_gdsf(std::uint64_t /*seed*/) { return std::make_unique<Gdsf>(); }

}  // namespace tenure::detail
