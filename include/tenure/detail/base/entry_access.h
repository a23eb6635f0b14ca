// The side of an entry that policies do not see: its references, and its place among the removed.

#ifndef TENURE_DETAIL_BASE_ENTRY_ACCESS_H_
#define TENURE_DETAIL_BASE_ENTRY_ACCESS_H_

#include <atomic>
#include <cstddef>
#include <cstdint>
#include <utility>

#include "tenure/detail/base/raw.h"
#include "tenure/entry.h"

namespace tenure::detail {

struct EntryAccess {
  static std::uint32_t& references(Entry& entry) { return entry.references_; }
  static std::uint32_t references(const Entry& entry) { return entry.references_; }
  static Entry*& link(Entry& entry) { return entry.older_; }
  static Layout layout(const Entry& entry) { return {entry.layout_}; }

  // For a reader with no pin. It gives the layout of every entry at this address, or else none.
  static Layout racy_layout(const Entry& entry) { return {load_racy(entry.layout_)}; }

  // Makes an entry that no policy tracks stand for another key.
  static void renew(Entry& entry, std::uint64_t hash) {
    entry.hash_ = hash;
    entry.set_mark(0);
    entry.set_state(0);
    entry.references_ = 1;
  }
};

// Writes nothing once the mark is at its limit, so a hot entry's cache line stays shared.
inline void raise_mark(Entry& entry, int limit) {
  const std::uint8_t mark = entry.mark();
  if (mark < limit) entry.set_mark(mark + 1);
}

// Whether other threads may use an entry meanwhile. If not, a plain store changes its flags.
enum class Sharing : std::uint8_t { kAnyThread, kOneThread };

// An entry's reference count, which is one for the cache and one for each pin, and two flags. The
// flags change only under the shard's lock. cache/engine.h describes the states.
//
// Dropping a reference releases, and learning that none is left acquires, so every use of the key
// and value happens before their destruction. Making an entry live releases and pinning acquires,
// because a reader may come to it through a pointer to an earlier entry in the same memory.
class References {
 public:
  static constexpr std::uint32_t kMostReferences = (1U << 30) - 1;  // The flags are above.

  explicit References(Entry& entry) : word_(EntryAccess::references(entry)) {}

  bool live() const { return (load_racy(word_) & kLive) != 0; }
  bool set_aside() const { return (load() & kSetAside) != 0; }
  bool pinned() const { return (load() & kMostReferences) > 1; }

  // Fails unless the entry is live. The memory may hold another entry by now, or none.
  bool try_pin() {
    std::uint32_t word = load();
    while ((word & kLive) != 0) {
      if (exchange<std::memory_order_acquire>(word, word + 1)) return true;
    }
    return false;
  }

  // Requires that the entry is pinned already, or cannot be removed meanwhile.
  void pin() { atomic().fetch_add(1, std::memory_order_relaxed); }

  // Fails, keeping the pin, where more is due: the entry is not live, or this pin keeps it aside.
  bool try_unpin() {
    std::uint32_t word = load();
    while ((word & kLive) != 0 && word != (kLive | kSetAside | 2)) {
      if (exchange<std::memory_order_release>(word, word - 1)) return true;
    }
    return false;
  }

  // Drops any reference; true if it was the last.
  bool drop() { return atomic().fetch_sub(1, std::memory_order_acq_rel) == 1; }

  // Whether the caller's reference to an entry that is not live is the only one.
  bool unique() const { return load_racy(word_) == 1; }

  // For an entry that is not live, and whose pins are all this thread's. No other can change the
  // word.
  void pin_unshared() { store_racy(word_, load() + 1); }
  void make_live() { store_racy(word_, load() | kLive); }

  // Ends a live entry's life, whatever its pins.
  void end_life() { atomic().fetch_and(~(kLive | kSetAside), std::memory_order_relaxed); }

  // Ends the life of a tracked entry, or sets it aside if it is pinned. True if its life has ended.
  bool end_life_unless_pinned() {
    constexpr std::uint32_t kUnpinned = kLive | 1;
    std::uint32_t word = kUnpinned;
    while (!exchange<std::memory_order_relaxed>(word, word == kUnpinned ? 1 : word | kSetAside)) {
    }
    return word == kUnpinned;
  }

  // Ends the life of a tracked entry, and the caller's pin, unless it has another.
  bool end_life_if_last_pin() {
    std::uint32_t word = kLive | 2;
    return exchange<std::memory_order_acquire>(word, 1);
  }

  // Sets a tracked entry aside if it is pinned. True if it is.
  bool try_put_aside_if_pinned() {
    std::uint32_t word = load();
    while (word != (kLive | 1)) {
      if (exchange<std::memory_order_relaxed>(word, word | kSetAside)) return true;
    }
    return false;
  }

  template <Sharing kSharing = Sharing::kAnyThread>
  void put_aside() {
    if constexpr (kSharing == Sharing::kOneThread) return store_racy(word_, load() | kSetAside);
    atomic().fetch_or(kSetAside, std::memory_order_relaxed);
  }

  template <Sharing kSharing = Sharing::kAnyThread>
  void put_back() {
    if constexpr (kSharing == Sharing::kOneThread) return store_racy(word_, load() & ~kSetAside);
    atomic().fetch_and(~kSetAside, std::memory_order_relaxed);
  }

  // For memory that has never held an entry.
  void clear() { store_racy(word_, 0U); }

 private:
  static constexpr std::uint32_t kLive = 1U << 31;
  static constexpr std::uint32_t kSetAside = 1U << 30;

  AtomicRef<std::uint32_t> atomic() const { return AtomicRef(word_); }
  std::uint32_t load() const { return atomic().load(std::memory_order_relaxed); }

  template <std::memory_order kOrder>
  bool exchange(std::uint32_t& expected, std::uint32_t desired) {
    return atomic().compare_exchange_strong(expected, desired, kOrder, std::memory_order_relaxed);
  }

  std::uint32_t& word_;
};

// A queue of entries that no policy tracks any more, through the link that the policy used.
class EntryChain {
 public:
  bool empty() const { return size_ == 0; }
  std::size_t size() const { return size_; }

  void push(Entry& entry) {
    (size_++ == 0 ? first_ : EntryAccess::link(*last_)) = &entry;
    last_ = &entry;
  }

  Entry& pop() {
    --size_;
    return *std::exchange(first_, EntryAccess::link(*first_));
  }

 private:
  Entry* first_ = nullptr;
  Entry* last_ = nullptr;
  std::size_t size_ = 0;
};

}  // namespace tenure::detail

#endif  // TENURE_DETAIL_BASE_ENTRY_ACCESS_H_
