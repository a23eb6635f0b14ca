// The entries of a replayed cache, by key.

#ifndef TENURE_LIB_AUDIT_REPLAY_REPLAYED_ENTRIES_H_
#define TENURE_LIB_AUDIT_REPLAY_REPLAYED_ENTRIES_H_

#include <cstddef>
#include <cstdint>
#include <memory>

#include "base/flat_array.h"
#include "policy/parts/detached_entry.h"
#include "tenure/detail/base/raw.h"
#include "trace/model/op_log.h"

namespace tenure::detail {

class ReplayedEntries {
 public:
  using Slot = std::uint32_t;  // A place in the pool; 0 is none.

  // An entry has a cache line to itself.
  struct alignas(kCacheLine) Item : DetachedEntry {
    Item(std::uint64_t hash, detail::Weight weight, KeyId id)
        : DetachedEntry(hash, weight), key(id) {}

    KeyId key;
    Slot next_unused = 0;
  };

  // For at most `most` entries at once, whose keys are below `keys`.
  ReplayedEntries(std::size_t keys, std::size_t most) : slots_(keys) {
    pool_.reserve(most + 1);
    pool_.emplace_back(0U, Weight{}, 0U);
  }

  // The most memory that it takes.
  static std::size_t bytes_for(std::size_t keys, std::size_t most) {
    return FlatArray<Slot>::bytes_for(keys) + FlatArray<Item>::bytes_for(most + 1);
  }

  bool contains(KeyId key) const { return slots_[key] != 0; }

  // All ones if the key is absent, and otherwise 0.
  std::size_t mask_if_absent(KeyId key) const { return (std::int64_t{slots_[key]} - 1) >> 63; }

  // If the key is absent, this is a dummy.
  Item& operator[](KeyId key) { return pool_[slots_[key]]; }

  void prefetch_slot(KeyId key) const { prefetch(&slots_[key]); }

  // Makes an entry, which its key does not lead to until it is published.
  Item& create(KeyId key, std::uint64_t hash, Weight weight) {
    if (unused_ == 0) return pool_.emplace_back(hash, weight, key);
    Item* const item = &pool_[unused_];
    unused_ = item->next_unused;
    return *std::construct_at(item, hash, weight, key);
  }

  void publish(const Item& item) { slots_[item.key] = slot_of(item); }

  // Requires that its key leads to it.
  void destroy(Item& item) {
    slots_[item.key] = 0;
    (unused_ == 0 ? unused_ : pool_[last_unused_].next_unused) = slot_of(item);
    last_unused_ = slot_of(item);
  }

  // Calls `visit`, which may destroy it, for each published entry.
  template <typename Visit>
  void for_each(const Visit& visit) {
    for (Slot slot = 1; slot < pool_.size(); ++slot) {
      if (slots_[pool_[slot].key] == slot) visit(pool_[slot]);
    }
  }

  // Requires that every entry has been destroyed.
  void reset() {
    pool_.truncate(1);
    unused_ = 0;
  }

 private:
  Slot slot_of(const Item& item) const { return static_cast<Slot>(&item - pool_.data()); }

  FlatArray<Slot> slots_;  // By key.
  FlatArray<Item> pool_;

  // The ends of a list. Slots are reused in the order in which they were freed, so that a queue of
  // entries of mixed sizes stays in order in memory.
  Slot unused_ = 0;
  Slot last_unused_ = 0;
};

}  // namespace tenure::detail

#endif  // TENURE_LIB_AUDIT_REPLAY_REPLAYED_ENTRIES_H_
