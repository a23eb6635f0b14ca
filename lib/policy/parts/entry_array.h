// An array of entries that know their place in it, for policies that choose at random.

#ifndef TENURE_LIB_POLICY_PARTS_ENTRY_ARRAY_H_
#define TENURE_LIB_POLICY_PARTS_ENTRY_ARRAY_H_

#include <cstddef>
#include <vector>

#include "policy/parts/paged_array.h"
#include "tenure/entry.h"

namespace tenure::detail {

class EntryArray {
 public:
  // Among more than kAtHand entries, it pays to fetch an entry kDrawsAhead before it is drawn, and
  // its slot as long before that.
  static constexpr std::size_t kAtHand = 1024;
  static constexpr std::size_t kDrawsAhead = 6;

  bool empty() const { return entries_.empty(); }
  std::size_t size() const { return entries_.size(); }
  Entry& operator[](std::size_t slot) const { return *entries_[slot]; }

  // These start to fetch a slot, and the entry in it.
  void prefetch_slot(std::size_t slot) const { prefetch(&entries_[slot]); }
  void prefetch_entry(std::size_t slot) const { prefetch(entries_[slot]); }

  void append_to(std::vector<const Entry*>& out) const {
    for (std::size_t slot = 0; slot < size(); ++slot) out.push_back(entries_[slot]);
  }

  void push(Entry& entry) {
    entries_.push_back(&entry);
    entry.set_slot(entries_.size() - 1);
  }

  // The last entry fills the gap.
  void remove(const Entry& entry) {
    place(*entries_[size() - 1], entry.slot());
    entries_.pop_back();
  }

  void replace(const Entry& old, Entry& fresh) { place(fresh, old.slot()); }

  // Exchanges `entry` with the one in `slot`.
  void move(Entry& entry, std::size_t slot) {
    place(*entries_[slot], entry.slot());
    place(entry, slot);
  }

 private:
  void place(Entry& entry, std::size_t slot) {
    entries_[slot] = &entry;
    entry.set_slot(slot);
  }

  PagedArray<Entry*> entries_;  // entries_[i]->slot() == i.
};

}  // namespace tenure::detail

#endif  // TENURE_LIB_POLICY_PARTS_ENTRY_ARRAY_H_
