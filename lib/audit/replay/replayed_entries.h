// The entries of a replayed cache, by key.

#ifndef TENURE_LIB_AUDIT_REPLAY_REPLAYED_ENTRIES_H_
#define TENURE_LIB_AUDIT_REPLAY_REPLAYED_ENTRIES_H_

#include <cstddef>
#include <cstdint>
#include <memory>

#include "base/flat_array.h"
#include "policy/parts/detached_entry.h"
#include "tenure/detail/base/entry_access.h"
#include "tenure/detail/base/raw.h"
#include "trace/model/op_log.h"

namespace tenure::detail {

// Neither kind of entry lies across two cache lines.
struct alignas(kCacheLine) WeightedItem : DetachedEntry {
  using DetachedEntry::DetachedEntry;
};

// It takes half the room, so more of a replay stays in the processor's caches.
struct alignas(kCacheLine / 2) UnweightedItem : Entry {
  UnweightedItem(std::uint64_t hash, detail::Weight /*unit*/) : Entry(hash, Layout()) {}
};

// So that an entry needs no fields besides its own, its key takes the place of the reference count,
// as a replay has no pins. Once it is destroyed, its slot is the next unused place in the pool.
template <typename Item>
class ReplayedEntries {
 public:
  static KeyId key_of(const Entry& entry) { return EntryAccess::references(entry) & kKeyMask; }

  // For at most `most` entries at once, whose keys are below `keys`.
  ReplayedEntries(std::size_t keys, std::size_t most) : slots_(keys) {
    pool_.reserve(most + 1);
    pool_.emplace_back(0U, Weight{});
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
    Item& item = unused_ == 0 ? pool_.emplace_back(hash, weight) : reuse(hash, weight);
    EntryAccess::references(item) = key;
    return item;
  }

  void publish(const Item& item) { slots_[key_of(item)] = slot_of(item); }

  // Requires that its key leads to it.
  void destroy(Item& item) {
    const Slot slot = slot_of(item);
    slots_[key_of(item)] = 0;
    item.set_slot(0);
    if (unused_ == 0) {
      unused_ = slot;
    } else {
      pool_[last_unused_].set_slot(slot);
    }
    last_unused_ = slot;
  }

  // Calls `visit`, which may destroy it, for each published entry.
  template <typename Visit>
  void for_each(const Visit& visit) {
    for (Slot slot = 1; slot < pool_.size(); ++slot) {
      if (slots_[key_of(pool_[slot])] == slot) visit(pool_[slot]);
    }
  }

  // Requires that every entry has been destroyed.
  void reset() {
    pool_.truncate(1);
    unused_ = 0;
  }

 private:
  using Slot = std::uint32_t;  // A place in the pool; 0 is none.

  // It leaves out the reference count's flags, one of which the policy's driver sets.
  static constexpr KeyId kKeyMask = References::kMostReferences;
  static_assert(OpLog::kLimit <= kKeyMask);

  Item& reuse(std::uint64_t hash, Weight weight) {
    Item* const item = &pool_[unused_];
    unused_ = static_cast<Slot>(item->slot());
    return *std::construct_at(item, hash, weight);
  }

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
