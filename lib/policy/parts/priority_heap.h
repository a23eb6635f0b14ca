// A binary heap of entries, in which no call visits them all.

#ifndef TENURE_LIB_POLICY_PARTS_PRIORITY_HEAP_H_
#define TENURE_LIB_POLICY_PARTS_PRIORITY_HEAP_H_

#include <algorithm>
#include <array>
#include <cstddef>
#include <cstdint>
#include <vector>

#include "policy/parts/paged_array.h"
#include "tenure/entry.h"

namespace tenure::detail {

// The least priority comes first, and of equals the earliest. An entry's slot is its place.
class PriorityHeap {
 public:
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

  PriorityHeap() { pairs_.push_back({}); }

  std::size_t size() const { return size_; }
  Entry& first() const { return *stored(1).entry; }
  Node node_of(const Entry& entry) const { return read(entry.slot()); }

  // Starts to fetch what `update` will need first.
  void prefetch(const Entry& entry) const {
    detail::prefetch(&stored(entry.slot()));
    detail::prefetch(&stored(std::min(2 * entry.slot(), size_)));
  }

  // After this, the next `push` cannot throw.
  void make_room() {
    if ((size_ + 1) / 2 < pairs_.size()) return;
    if (pairs_.size() / kPart == owes_.size()) owes_.push_back(false);
    pairs_.push_back({});
  }

  // If it throws std::bad_alloc, the heap is unchanged.
  void push(const Node& node) {
    make_room();
    rise(node, ++size_);
  }

  // Gives its entry, which is in the heap, a new node.
  void update(const Node& node) {
    const std::size_t slot = node.entry->slot();
    sink(node, node.priority < at(slot).priority ? rise(node, slot) : slot);
  }

  void remove(const Entry& entry) noexcept {
    const Node last = at(size_--);
    if (last.entry != &entry) sink(last, rise(last, entry.slot()));
    if (size_ / 2 + 2 < pairs_.size()) pairs_.pop_back();
  }

  void replace(const Entry& old, Entry& fresh) {
    at(old.slot()).entry = &fresh;
    fresh.set_slot(old.slot());
  }

  // Subtracts `amount` from every priority. The work is done a part at a time, by the first call
  // that needs that part or else by `catch_up`. What is left of the last subtraction is done now.
  void lower_all(double amount) noexcept {
    while (unsettled_ > 0) settle(--unsettled_);
    debt_ = amount;
    unsettled_ = (pairs_.size() + kPart - 1) / kPart;
    std::fill_n(owes_.begin(), unsettled_, true);
  }

  void catch_up() noexcept {
    if (unsettled_ > 0) settle(--unsettled_);
  }

  // Its entries and those of `nodes`, in one order.
  std::vector<const Entry*> in_order(std::vector<Node> nodes = {}) const {
    nodes.reserve(nodes.size() + size_);
    for (std::size_t slot = 1; slot <= size_; ++slot) nodes.push_back(read(slot));
    std::ranges::stable_sort(nodes, precedes);
    std::vector<const Entry*> entries;
    entries.reserve(nodes.size());
    for (const Node& node : nodes) entries.push_back(node.entry);
    return entries;
  }

 private:
  static constexpr std::size_t kPart = 512;  // In pairs.

  // The children of one node share a cache line.
  struct alignas(64) Pair {
    std::array<Node, 2> nodes;
  };

  // Its priority may have yet to be lowered.
  const Node& stored(std::size_t slot) const { return pairs_[slot / 2].nodes[slot % 2]; }

  [[gnu::always_inline]] Node read(std::size_t slot) const {
    Node node = stored(slot);
    if (unsettled_ > 0 && owes_[slot / 2 / kPart]) node.priority -= debt_;
    return node;
  }

  Node& at(std::size_t slot) { return children_of(slot / 2)[slot % 2]; }

  std::array<Node, 2>& children_of(std::size_t slot) {
    if (unsettled_ > 0) [[unlikely]]
      settle(slot / kPart);
    return pairs_[slot].nodes;
  }

  [[gnu::noinline]] void settle(std::size_t part) noexcept {
    if (!owes_[part]) return;
    owes_[part] = false;
    for (std::size_t i = part * kPart; i < std::min((part + 1) * kPart, pairs_.size()); ++i) {
      for (Node& node : pairs_[i].nodes) node.priority -= debt_;
    }
  }

  // Puts `node` in the gap at `slot`, or as far above it as it belongs, and returns where.
  [[gnu::always_inline]] std::size_t rise(Node node, std::size_t slot) {
    Node* gap = &at(slot);
    for (; slot > 1; slot /= 2) {
      Node& parent = at(slot / 2);
      if (!precedes(node, parent)) break;
      place(parent, *gap, slot);
      gap = &parent;
    }
    place(node, *gap, slot);
    return slot;
  }

  // Likewise downwards.
  [[gnu::always_inline]] void sink(Node node, std::size_t slot) {
    Node* gap = &at(slot);
    while (2 * slot <= size_) {
      if (8 * slot + 6 <= size_) {  // Two levels down, it will be at one of four pairs in one page.
        const Pair* const pairs = &pairs_[4 * slot];
        for (std::size_t i = 0; i < 4; ++i) detail::prefetch(pairs + i);
      }
      std::array<Node, 2>& children = children_of(slot);
      const std::size_t first = 2 * slot < size_ && precedes(children[1], children[0]) ? 1 : 0;
      if (!precedes(children[first], node)) break;
      place(children[first], *gap, slot);
      gap = &children[first];
      slot = 2 * slot + first;
    }
    place(node, *gap, slot);
  }

  static void place(const Node& node, Node& gap, std::size_t slot) {
    gap = node;
    node.entry->set_slot(slot);
  }

  PagedArray<Pair> pairs_;  // The slots are from 1 to `size_`.
  std::size_t size_ = 0;

  // Some of the first `unsettled_` parts still owe the last subtraction, which was of `debt_`.
  std::size_t unsettled_ = 0;
  double debt_ = 0;
  std::vector<bool> owes_ = {false};
};

}  // namespace tenure::detail

#endif  // TENURE_LIB_POLICY_PARTS_PRIORITY_HEAP_H_
