// Finds a shard's expired entries, with a bounded amount of work in every call.

#ifndef TENURE_LIB_EXPIRY_DEADLINE_QUEUE_H_
#define TENURE_LIB_EXPIRY_DEADLINE_QUEUE_H_

#include <array>
#include <cstddef>
#include <deque>

#include "expiry/timer.h"

namespace tenure::detail {

// Entries with one ttl expire in the order in which they were written, so each of the first few
// ttls in use has a list, its lane, in which everything is O(1). All other entries are in a binary
// heap, by the deadline that they had when they were last placed. A hit may have put that off
// since, and then the entry is found early and placed again.
class DeadlineQueue {
 public:
  explicit DeadlineQueue(const NodeMap& nodes) : nodes_(nodes) {}
  DeadlineQueue(const DeadlineQueue&) = delete;
  DeadlineQueue& operator=(const DeadlineQueue&) = delete;

  // No entry expires before this.
  Time due() const;

  // `ttl` is as from Lifetimes::fixed_lifetime. Throws std::bad_alloc, after which `remove` does
  // nothing.
  void add(Entry& entry, Time ttl);
  void remove(Entry& entry) noexcept;

  // Starts to fetch what `remove` will write to.
  void prefetch_neighbours(const Timer& middle) const;

  // Puts `to`, which has the same deadline, where `from` is.
  void replace(Entry& from, Entry& to) noexcept;

  // An entry that has expired by `now`, which stays in the queue, or else null. Each that is found
  // early takes one from `effort`, and when that is 0 the search gives up.
  Entry* find_expired(Time now, int& effort) noexcept;

 private:
  // A timer that is in no lane has one of these as its earlier link. No node has such a handle.
  static constexpr NodeHandle kInHeap = 1;  // Its later link is its position.
  static constexpr NodeHandle kNowhere = 2;

  struct Lane {
    NodeHandle earliest = kNoNode;
    NodeHandle latest = kNoNode;
    Time ttl = 0;
  };

  struct HeapItem {
    Time deadline;
    Entry* entry;
  };

  Timer& timer(NodeHandle handle) const { return timer_before(nodes_.entry_of(handle)); }

  bool try_add_to_lane(Entry& entry, Time ttl) noexcept;

  // For an entry in a lane, the links that lead to it from before and from after.
  NodeHandle& link_from_earlier(Entry& entry) noexcept;
  NodeHandle& link_from_later(Entry& entry) noexcept;
  NodeHandle& end_at(const Entry& entry, NodeHandle Lane::*end) noexcept;

  // Puts `item` in the heap, where the one at `hole` has been taken out.
  void sift(std::size_t hole, HeapItem item) noexcept;
  void put(std::size_t position, HeapItem item) noexcept;

  std::array<Lane, 4> lanes_;
  const NodeMap nodes_;
  std::deque<HeapItem> heap_;  // Not a vector, which would copy every item to grow.
};

}  // namespace tenure::detail

#endif  // TENURE_LIB_EXPIRY_DEADLINE_QUEUE_H_
