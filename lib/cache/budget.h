// The one bound on a cache's usage, which all shards share.

#ifndef TENURE_LIB_CACHE_BUDGET_H_
#define TENURE_LIB_CACHE_BUDGET_H_

#include <algorithm>
#include <atomic>
#include <cstddef>

#include "cache/disposer.h"
#include "tenure/detail/base/arithmetic.h"

namespace tenure::detail {

// The usage is the entries' summed size, plus the room that writes in progress hold.
//
// Everything changes under some shard's lock, and the capacity under all. Room is handed over with
// release and acquire, so that an eviction is ordered before the write that takes its place.
class alignas(kCacheLine) Budget {
 public:
  explicit Budget(std::size_t capacity) : capacity_(capacity) {}

  std::size_t capacity() const { return capacity_.load(std::memory_order_relaxed); }
  std::size_t usage() const { return usage_.load(std::memory_order_acquire); }
  std::size_t count() const { return count_.load(std::memory_order_relaxed); }

  // How far the usage exceeds the capacity, which only pins can make it do for long.
  std::size_t overdraft() const {
    const std::size_t used = usage();
    return used > capacity() ? used - capacity() : 0;
  }

  // What a number of entries would become if the cache were filled with more of the same.
  std::size_t scale_to_full(std::size_t entries) const {
    const double scale = std::clamp(real(capacity()) / std::max(real(usage()), 1.0), 1.0, 1e3);
    return static_cast<std::size_t>(real(entries) * scale);
  }

  void set_capacity(std::size_t capacity) { capacity_.store(capacity, std::memory_order_relaxed); }

  // Takes `amount` of room unless that would bring the usage above `limit`.
  bool claim(std::size_t amount, std::size_t limit) {
    std::size_t used = usage();
    while (used <= limit && amount <= limit - used) {
      schedule_point();
      if (usage_.compare_exchange_weak(used, used + amount, std::memory_order_acq_rel)) return true;
    }
    return false;
  }

  // Ends a write. The count changes first, so that it never exceeds a usage of unit sizes.
  void settle(std::size_t added, std::size_t removed, std::size_t unused_room) {
    if (added != removed) count_.fetch_add(added - removed, std::memory_order_relaxed);
    if (unused_room != 0) usage_.fetch_sub(unused_room, std::memory_order_release);
  }

 private:
  std::atomic<std::size_t> capacity_;
  std::atomic<std::size_t> usage_{0};
  std::atomic<std::size_t> count_{0};
};

// What one write adds and removes while it holds its locks. It keeps the room that it frees until
// it is destroyed, which must be before they are released. So a write that swaps equal sizes only
// reads the budget's cache line.
class Ledger {
 public:
  Ledger(Budget& budget, RemovalQueue& removals, Time now = 0)
      : budget_(budget), removals_(removals), now_(now) {}
  Ledger(const Ledger&) = delete;
  Ledger& operator=(const Ledger&) = delete;
  ~Ledger() { budget_.settle(added_, removed_, room_); }

  // When the write takes place, or 0 if that was not read.
  Time now() const { return now_; }

  // As the budget's will be, once this is settled.
  std::size_t count() const { return budget_.count() + added_ - removed_; }
  std::size_t usage() const { return budget_.usage() - room_; }
  std::size_t overdraft() const { return std::max(budget_.overdraft(), room_) - room_; }

  bool has_removed() const { return removed_ > 0; }

  // Ensures room for `size`, counting the `replaced` size, if the usage would end within `limit`.
  bool claim(std::size_t size, std::size_t replaced, std::size_t limit) {
    const std::size_t held = room_ + replaced;
    if (size <= held) return budget_.usage() - (held - size) <= limit;
    if (!budget_.claim(size - held, limit)) return false;
    room_ += size - held;
    return true;
  }

  // Requires that its room has been claimed, and that any entry that it replaces has been removed.
  void add(const Entry& entry) {
    room_ -= entry.size();
    ++added_;
  }

  void remove(Entry& entry, RemovalCause cause) {
    room_ += entry.size();
    ++removed_;
    removals_.add(entry, cause);
  }

 private:
  Budget& budget_;
  RemovalQueue& removals_;
  const Time now_;
  std::size_t room_ = 0;
  std::size_t added_ = 0;
  std::size_t removed_ = 0;
};

}  // namespace tenure::detail

#endif  // TENURE_LIB_CACHE_BUDGET_H_
