// GreedyDual-Size-Frequency (Cherkasova, HP Laboratories, 1998): evict the entry of least priority.
// A request sets an entry's priority to floor + requests * cost / size, and an eviction raises the
// floor to the victim's priority, so that entries which are no longer requested fall behind.
//
// Beyond the paper: every entry is admitted; of equal priorities, the one set first goes first; and
// once for every cacheful of evictions the floor is subtracted from all, so that one enormous cost
// does not round away every later one. Operations take O(log n).
//
// Where costs equal sizes, as by default, an entry with one request has a priority of the floor or
// one more. Such entries are most of the victims, so they wait in two lists and not in the heap.

#include <algorithm>
#include <array>
#include <utility>

#include "policy/built_in.h"
#include "policy/built_in_policy.h"
#include "policy/parts/priority_heap.h"

namespace tenure::detail {
namespace {

// Leaves room for any number of requests and evictions without overflow.
constexpr double kMostWorth = 1e250;

[[gnu::always_inline]] inline double cost_per_size(const Entry& entry) {
  if (entry.size() == 1 && entry.cost() == 1) return 1;
  if (entry.size() == 0) return kMostWorth;
  return std::min(entry.cost() / static_cast<double>(entry.size()), kMostWorth);
}

class Gdsf final : public BuiltInPolicy {
 public:
  void insert(Entry& entry) override {
    const Node node = requested(entry, 1);
    if (open_ == kHeap && alike_) open_batch(node);
    entry.set_state(open_);
    open_ == kHeap ? heap_.push(node) : batches_[open_].entries.push(entry);
    ++count_;
  }

  void hit(Entry& entry) override {
    if (entry.state() == kHeap) {
      return heap_.update(requested(entry, heap_.node_of(entry).requests + 1));
    }
    heap_.make_room();
    batches_[entry.state()].entries.remove(entry);
    entry.set_state(kHeap);
    heap_.push(requested(entry, 2));
  }

  Entry& victim(const Entry* /*incoming*/) override {
    Entry* first = heap_.size() > 0 ? &heap_.first() : nullptr;
    for (const Batch& batch : batches_) {
      if (batch.entries.empty()) continue;
      if (first == nullptr || PriorityHeap::precedes(batch.node, node_of(*first))) {
        first = batch.entries.oldest();
      }
    }
    return *first;
  }

  void remove(Entry& entry, bool evicted) noexcept override {
    heap_.catch_up();
    if (evicted) raise_floor(node_of(entry).priority);
    entry.state() == kHeap ? heap_.remove(entry) : batches_[entry.state()].entries.remove(entry);
    --count_;
  }

  void replace(Entry& old, Entry& fresh) override {
    if (old.state() == kHeap) return heap_.replace(old, fresh);
    batches_[old.state()].entries.replace(old, fresh);
  }

  bool foresee(const Forecast& forecast) const noexcept override {
    for (const Entry* entry : forecast.hits) {
      if (entry->state() == kHeap) heap_.prefetch(*entry);
    }
    return true;
  }

  std::vector<const Entry*> ranking() const override {
    std::vector<Node> batched;
    for (const Batch& batch : batches_) {
      Node node = batch.node;
      for (node.entry = batch.entries.oldest(); node.entry != nullptr;
           node.entry = EntryList::newer(*node.entry)) {
        batched.push_back(node);
      }
    }
    return heap_.in_order(std::move(batched));
  }

  double worth(const Entry& entry) const override { return node_of(entry).priority; }

 private:
  using Node = PriorityHeap::Node;

  // New entries of one priority, which no other entry was given while the batch was open.
  struct Batch {
    Node node;  // As it was for the first of them.
    EntryList entries;
  };

  static constexpr std::uint16_t kHeap = 2;  // An entry's state is this, or its batch's index.

  Node node_of(const Entry& entry) const {
    return entry.state() == kHeap ? heap_.node_of(entry) : batches_[entry.state()].node;
  }

  [[gnu::always_inline]] Node requested(Entry& entry, std::uint64_t requests) {
    const double each = cost_per_size(entry);
    if (each != 1) {
      alike_ = false;
      open_ = kHeap;
    }
    return {&entry, floor_ + static_cast<double>(requests) * each, ++now_, requests};
  }

  // It does nothing if both are in use.
  void open_batch(const Node& node) {
    for (open_ = 0; open_ < kHeap && !batches_[open_].entries.empty();) ++open_;
    if (open_ != kHeap) batches_[open_].node = node;
  }

  void raise_floor(double priority) {
    if (priority != floor_) open_ = kHeap;
    floor_ = priority;
    if (++evictions_ < count_) return;
    for (Batch& batch : batches_) batch.node.priority -= floor_;
    heap_.lower_all(std::exchange(floor_, 0));
    evictions_ = 0;
  }

  PriorityHeap heap_;
  std::array<Batch, kHeap> batches_;
  std::uint16_t open_ = kHeap;  // Where a new entry goes.
  bool alike_ = true;           // Every cost so far has equalled its size.
  std::size_t count_ = 0;
  double floor_ = 0;
  std::uint64_t now_ = 0;
  std::size_t evictions_ = 0;  // Since the floor was subtracted.
};

}  // namespace

std::unique_ptr<Policy> make_gdsf(std::uint64_t /*seed*/) { return std::make_unique<Gdsf>(); }

}  // namespace tenure::detail
