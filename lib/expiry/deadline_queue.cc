#include "expiry/deadline_queue.h"

#include <algorithm>
#include <utility>

namespace tenure::detail {
namespace {

// Threads read the clock before they lock, so a timer may belong a little before its lane's end.
constexpr int kMostOvertaken = 8;

}  // namespace

Time DeadlineQueue::due() const {
  Time due = heap_.empty() ? kNever : heap_.front().deadline;
  for (const Lane& lane : lanes_) {
    if (lane.earliest != kNoNode) due = std::min(due, timer(lane.earliest).deadline());
  }
  return due;
}

void DeadlineQueue::add(Entry& entry, Time ttl) {
  Timer& added = timer_before(entry);
  added.earlier = kNowhere;
  if (added.deadline() == kNever || (ttl != kNever && try_add_to_lane(entry, ttl))) return;
  heap_.emplace_back();
  added.earlier = kInHeap;
  sift(heap_.size() - 1, {added.deadline(), &entry});
}

void DeadlineQueue::remove(Entry& entry) noexcept {
  const Timer& removed = timer_before(entry);
  if (removed.earlier == kInHeap) {
    const HeapItem last = heap_.back();
    heap_.pop_back();
    if (last.entry != &entry) sift(removed.later, last);
  } else if (removed.earlier != kNowhere) {
    link_from_earlier(entry) = removed.later;
    link_from_later(entry) = removed.earlier;
  }
}

void DeadlineQueue::prefetch_neighbours(const Timer& middle) const {
  if (middle.earlier == kInHeap || middle.earlier == kNowhere) return;
  for (const NodeHandle handle : {middle.earlier, middle.later}) {
    if (handle != kNoNode) prefetch(&timer(handle));
  }
}

void DeadlineQueue::replace(Entry& from, Entry& to) noexcept {
  const Timer& old = timer_before(from);
  timer_before(to).earlier = old.earlier;
  timer_before(to).later = old.later;
  if (old.earlier == kInHeap) {
    heap_[old.later].entry = &to;
  } else if (old.earlier != kNowhere) {
    link_from_earlier(from) = nodes_.handle_of(to);
    link_from_later(from) = nodes_.handle_of(to);
  }
}

Entry* DeadlineQueue::find_expired(Time now, int& effort) noexcept {
  for (const Lane& lane : lanes_) {
    if (lane.earliest != kNoNode && timer(lane.earliest).deadline() <= now) {
      return &nodes_.entry_of(lane.earliest);
    }
  }
  for (; effort > 0 && !heap_.empty() && heap_.front().deadline <= now; --effort) {
    Entry* const entry = heap_.front().entry;
    const Time deadline = timer_before(*entry).deadline();
    if (deadline <= now) return entry;
    sift(0, {deadline, entry});
  }
  return nullptr;
}

bool DeadlineQueue::try_add_to_lane(Entry& entry, Time ttl) noexcept {
  auto lane = std::ranges::find(lanes_, ttl, &Lane::ttl);
  if (lane == lanes_.end()) lane = std::ranges::find(lanes_, kNoNode, &Lane::earliest);
  if (lane == lanes_.end()) return false;

  Timer& added = timer_before(entry);
  NodeHandle earlier = lane->latest;
  NodeHandle later = kNoNode;
  for (int step = 0; earlier != kNoNode && timer(earlier).deadline() > added.deadline(); ++step) {
    if (step == kMostOvertaken) return false;
    later = std::exchange(earlier, timer(earlier).earlier);
  }
  lane->ttl = ttl;
  added.earlier = earlier;
  added.later = later;
  const NodeHandle handle = nodes_.handle_of(entry);
  (earlier != kNoNode ? timer(earlier).later : lane->earliest) = handle;
  (later != kNoNode ? timer(later).earlier : lane->latest) = handle;
  return true;
}

NodeHandle& DeadlineQueue::link_from_earlier(Entry& entry) noexcept {
  const NodeHandle earlier = timer_before(entry).earlier;
  return earlier != kNoNode ? timer(earlier).later : end_at(entry, &Lane::earliest);
}

NodeHandle& DeadlineQueue::link_from_later(Entry& entry) noexcept {
  const NodeHandle later = timer_before(entry).later;
  return later != kNoNode ? timer(later).earlier : end_at(entry, &Lane::latest);
}

NodeHandle& DeadlineQueue::end_at(const Entry& entry, NodeHandle Lane::*end) noexcept {
  return *std::ranges::find(lanes_, nodes_.handle_of(entry), end).*end;
}

void DeadlineQueue::sift(std::size_t hole, HeapItem item) noexcept {
  for (; hole > 0 && heap_[(hole - 1) / 2].deadline > item.deadline; hole = (hole - 1) / 2) {
    put(hole, heap_[(hole - 1) / 2]);
  }
  for (std::size_t child = 2 * hole + 1; child < heap_.size(); child = 2 * hole + 1) {
    if (child + 1 < heap_.size() && heap_[child + 1].deadline < heap_[child].deadline) ++child;
    if (heap_[child].deadline >= item.deadline) break;
    put(std::exchange(hole, child), heap_[child]);
  }
  put(hole, item);
}

void DeadlineQueue::put(std::size_t position, HeapItem item) noexcept {
  heap_[position] = item;
  timer_before(*item.entry).later = static_cast<NodeHandle>(position);
}

}  // namespace tenure::detail
