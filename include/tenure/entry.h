// What an eviction policy sees of a cached value, and a list to keep it in.

#ifndef TENURE_ENTRY_H_
#define TENURE_ENTRY_H_

#include <atomic>
#include <cstddef>
#include <cstdint>
#include <utility>
#include <vector>

#include "tenure/detail/base/raw.h"

namespace tenure {
namespace detail {

// Here and in an entry, the alignment keeps a node's layout the same with 32 bits as with 64.
struct alignas(8) Weight {
  std::size_t size = 1;
  double cost = 1;

  bool operator==(const Weight&) const = default;
};

// The optional parts that precede an entry in memory, and the room that follows it for a string
// key. So an entry pays only for what it uses.
struct Layout {
  // In memory they come in the order terms, weight, timer.
  enum Part : std::uint8_t { kWeight = 1, kTimer = 2, kTerms = 4 };

  static constexpr std::size_t kPartSets = 8;
  static constexpr std::size_t kKeyClasses = 16;
  static constexpr std::size_t kCount = kPartSets * kKeyClasses;
  static constexpr std::size_t kTimerBytes = 16;
  static constexpr std::size_t kTermsBytes = 32;

  static constexpr Layout of(unsigned parts, std::size_t key_class = 0) {
    return {static_cast<std::uint8_t>(key_class * kPartSets + parts)};
  }

  constexpr bool has(Part part) const { return (number & part) != 0; }
  constexpr std::size_t key_class() const { return number / kPartSets; }

  // How far before the entry a part starts, if it is there, and how far all of them reach.
  constexpr std::size_t weight_offset() const {
    return (has(kTimer) ? kTimerBytes : 0) + sizeof(Weight);
  }
  constexpr std::size_t prefix() const {
    return (has(kTimer) ? kTimerBytes : 0) + (has(kWeight) ? sizeof(Weight) : 0) +
           (has(kTerms) ? kTermsBytes : 0);
  }

  std::uint8_t number = 0;
};

struct EntryAccess;

}  // namespace detail

// One cached value, without its key or type. The cache owns it; a policy may refer to it from
// `Policy::insert` until `Policy::remove`.
class alignas(8) Entry {
 public:
  Entry(const Entry&) = delete;
  Entry& operator=(const Entry&) = delete;

  // The key's hash. Two keys may share one.
  std::uint64_t hash() const { return hash_; }
  std::size_t size() const { return weight().size; }
  double cost() const { return weight().cost; }

  // A counter that starts at 0 and that hits raise, up to the policy's mark limit. Hits take no
  // lock, so it can rise at any moment, and of two racing changes one may be lost.
  std::uint8_t mark() const { return detail::AtomicRef(mark_).load(std::memory_order_relaxed); }
  void set_mark(std::uint8_t mark) {
    detail::AtomicRef(mark_).store(mark, std::memory_order_relaxed);
  }

  // Sixteen bits for the policy's own use. They start at 0.
  std::uint16_t state() const { return state_; }
  void set_state(std::uint16_t state) { state_ = state; }

  // A position, for policies that keep entries in an array. It shares storage with the list links:
  // an entry either has a slot or is in an EntryList.
  std::size_t slot() const { return slot_; }
  void set_slot(std::size_t slot) { slot_ = slot; }

 protected:
  Entry(std::uint64_t hash, detail::Layout layout) : hash_(hash) {
    detail::store_racy(references_, 1U);
    detail::store_racy(layout_, layout.number);
    set_mark(0);
  }
  ~Entry() = default;

 private:
  friend class EntryList;
  friend struct detail::EntryAccess;

  detail::Weight weight() const {
    const detail::Layout layout{layout_};
    if (!layout.has(detail::Layout::kWeight)) return {};
    return detail::object_at<const detail::Weight>(detail::bytes_of(*this) -
                                                   layout.weight_offset());
  }

  // The fields that a hit reads come last, next to the key and the value.
  union {
    Entry* newer_ = nullptr;
    std::size_t slot_;
  };
  Entry* older_ = nullptr;
  std::uint64_t hash_;
  // A reader may use these three at any time, even while an entry is constructed in their memory.
  std::uint32_t references_;
  std::uint8_t mark_;
  std::uint8_t layout_;
  std::uint16_t state_ = 0;
};

// An intrusive list of entries, from oldest to newest. An entry is in at most one list at a time.
// Every operation but `append_to` is O(1) and allocates nothing.
class EntryList {
 public:
  EntryList() = default;
  EntryList(const EntryList&) = delete;
  EntryList& operator=(const EntryList&) = delete;

  bool empty() const { return oldest_ == nullptr; }
  // The summed size of the entries.
  std::size_t usage() const { return usage_; }

  // Each is null where there is no such entry.
  Entry* oldest() const { return oldest_; }
  Entry* newest() const { return newest_; }
  static Entry* newer(const Entry& entry) { return entry.newer_; }
  static Entry* older(const Entry& entry) { return entry.older_; }

  // Adds `entry` as the newest.
  void push(Entry& entry) {
    link(entry, newest_, nullptr);
    usage_ += entry.size();
  }

  void remove(Entry& entry) {
    unlink(entry);
    usage_ -= entry.size();
  }

  // Makes `entry`, which is in this list, the newest.
  void renew(Entry& entry) {
    if (&entry == newest_) return;
    // It has a newer neighbour, and the list has another entry, so few ends need checking.
    entry.newer_->older_ = entry.older_;
    (entry.older_ != nullptr ? entry.older_->newer_ : oldest_) = entry.newer_;
    newest_->newer_ = &entry;
    entry.older_ = std::exchange(newest_, &entry);
    entry.newer_ = nullptr;
  }

  // Puts `fresh` where `old` is.
  void replace(Entry& old, Entry& fresh) {
    link(fresh, old.older_, old.newer_);
    usage_ += fresh.size() - old.size();
  }

  // Starts to fetch what removing the oldest entry will write to, and returns that entry, or null.
  const Entry* prefetch_oldest() const {
    if (oldest_ != newest_) {
      // An entry may lie across two cache lines.
      detail::prefetch(oldest_->newer_);
      detail::prefetch(&oldest_->newer_->state_);
    }
    return oldest_;
  }

  // Appends the entries to `out`, oldest first.
  void append_to(std::vector<const Entry*>& out) const {
    for (const Entry* entry = oldest_; entry != nullptr; entry = entry->newer_) {
      out.push_back(entry);
    }
  }

 private:
  void join(Entry* older, Entry* newer) {
    if (older != nullptr) {
      older->newer_ = newer;
    } else {
      oldest_ = newer;
    }
    if (newer != nullptr) {
      newer->older_ = older;
    } else {
      newest_ = older;
    }
  }

  void link(Entry& entry, Entry* older, Entry* newer) {
    join(older, &entry);
    join(&entry, newer);
  }

  void unlink(Entry& entry) { join(entry.older_, entry.newer_); }

  Entry* oldest_ = nullptr;
  Entry* newest_ = nullptr;
  std::size_t usage_ = 0;
};

}  // namespace tenure

#endif  // TENURE_ENTRY_H_
