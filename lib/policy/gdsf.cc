// GreedyDual-Size-Frequency (Cherkasova, HP Laboratories, 1998): evict the entry of least priority.
// A request sets an entry's priority to floor + requests * cost / size, and an eviction raises the
// floor to the victim's priority, so that entries which are no longer requested fall behind.
//
// Beyond the paper: every entry is admitted; of equal priorities, the one set first goes first; and
// once for every cacheful of evictions the floor is subtracted from all, so that one enormous cost
// does not round away every later one. Operations take O(log n), amortized.

#include <algorithm>
#include <array>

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

struct Node {
  Entry* entry = nullptr;
  double priority = 0;
  std::uint64_t time = 0;  // When the priority was set.
  std::uint64_t requests = 0;
};

bool precedes(const Node& first, const Node& second) {
  // The outcome is as good as random, so this has no branch to mispredict.
  const int earlier = first.time < second.time ? 1 : 0;
  return (first.priority < second.priority ? 1 : 0) + (first.priority <= second.priority ? 1 : 0) +
             earlier >=
         2;
}

class Gdsf final : public BuiltInPolicy {
 public:
  void insert(Entry& entry) override {
    if ((count_ + 1) / 2 == heap_.size()) heap_.emplace_back();
    rise(requested(entry, 1), ++count_);
  }

  void hit(Entry& entry) override {
    const Node& old = at(entry.slot());
    const Node node = requested(entry, old.requests + 1);
    sink(node, node.priority < old.priority ? rise(node, entry.slot()) : entry.slot());
  }

  Entry& victim(const Entry* /*incoming*/) override { return *at(1).entry; }

  void remove(Entry& entry, bool evicted) noexcept override {
    if (evicted) raise_floor(at(entry.slot()).priority);
    const Node last = at(count_--);
    if (last.entry != &entry) sink(last, rise(last, entry.slot()));
  }

  void replace(Entry& old, Entry& fresh) override {
    at(old.slot()).entry = &fresh;
    fresh.set_slot(old.slot());
  }

  bool foresee(const Forecast& forecast) const noexcept override {
    for (const Entry* entry : forecast.hits) {
      prefetch(&at(entry->slot()));
      prefetch(&at(std::min(2 * entry->slot(), count_)));
    }
    return true;
  }

  std::vector<const Entry*> ranking() const override {
    std::vector<Node> nodes;
    nodes.reserve(count_);
    for (std::size_t slot = 1; slot <= count_; ++slot) nodes.push_back(at(slot));
    std::ranges::sort(nodes, precedes);
    std::vector<const Entry*> entries;
    entries.reserve(nodes.size());
    for (const Node& node : nodes) entries.push_back(node.entry);
    return entries;
  }

  double worth(const Entry& entry) const override { return at(entry.slot()).priority; }

 private:
  // The children of one node share a cache line.
  struct alignas(64) Siblings {
    std::array<Node, 2> nodes;
  };

  Node& at(std::size_t slot) { return heap_[slot / 2].nodes[slot % 2]; }
  const Node& at(std::size_t slot) const { return heap_[slot / 2].nodes[slot % 2]; }

  Node requested(Entry& entry, std::uint64_t requests) {
    return {&entry, floor_ + static_cast<double>(requests) * cost_per_size(entry), ++now_,
            requests};
  }

  void raise_floor(double priority) {
    floor_ = priority;
    if (++evictions_ < count_) return;
    for (std::size_t slot = 1; slot <= count_; ++slot) at(slot).priority -= floor_;
    floor_ = 0;
    evictions_ = 0;
  }

  // Puts `node` in the gap at `slot`, or as far above it as it belongs, and returns where.
  [[gnu::always_inline]] std::size_t rise(Node node, std::size_t slot) {
    for (; slot > 1 && precedes(node, at(slot / 2)); slot /= 2) place(at(slot / 2), slot);
    place(node, slot);
    return slot;
  }

  // Likewise downwards.
  [[gnu::always_inline]] void sink(Node node, std::size_t slot) {
    while (2 * slot <= count_) {
      if (8 * slot + 6 <= count_) {  // Two levels down, it will be at one of four pairs.
        for (std::size_t i = 0; i < 4; ++i) prefetch(&heap_[4 * slot + i]);
      }
      const std::array<Node, 2>& children = heap_[slot].nodes;
      const std::size_t first = 2 * slot < count_ && precedes(children[1], children[0]) ? 1 : 0;
      if (!precedes(children[first], node)) break;
      place(children[first], slot);
      slot = 2 * slot + first;
    }
    place(node, slot);
  }

  void place(const Node& node, std::size_t slot) {
    at(slot) = node;
    node.entry->set_slot(slot);
  }

  // Least priority first, in the slots from 1 to `count_`. at(i).entry->slot() == i.
  std::vector<Siblings> heap_ = std::vector<Siblings>(1);
  std::size_t count_ = 0;
  double floor_ = 0;
  std::uint64_t now_ = 0;
  std::size_t evictions_ = 0;  // Since the floor was subtracted.
};

}  // namespace

std::unique_ptr<Policy> make_gdsf(std::uint64_t /*seed*/) { return std::make_unique<Gdsf>(); }

}  // namespace tenure::detail
