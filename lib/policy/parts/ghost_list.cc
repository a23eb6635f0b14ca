#include "policy/parts/ghost_list.h"

#include <algorithm>
#include <array>
#include <limits>
#include <new>
#include <utility>

namespace tenure::detail {

void GhostList::push(const Entry& entry) noexcept {
  take(entry.hash());
  const std::size_t size = std::max<std::size_t>(entry.size(), 1);
  trim(std::numeric_limits<std::size_t>::max() - size);
  if (vacant_ == 0 && !grow()) return;
  const Slot slot = std::exchange(vacant_, 0);
  const Slot newest = std::exchange(ghosts_[0].older, slot);
  usage_ += size;
  ghosts_[slot] = {entry.hash(), size, newest};
  ghosts_[newest].newer = slot;
  chain(slot);
}

// To save a branch, the last ghost of a chain treats slot 0 as its next. So that slot's `previous`
// means nothing, but it is 0 whenever the list is empty.
inline void GhostList::chain(Slot slot) noexcept {
  Ghost& ghost = ghosts_[slot];
  Bucket& home = bucket(ghost.hash);
  const Slot next = home.first;
  const std::uint32_t others = home.filter & -static_cast<std::uint32_t>(next != 0);
  home = {slot, others | filter_bit(ghost.hash)};
  ghost.previous = 0;
  ghost.next = next;
  ghosts_[next].previous = slot;
}

void GhostList::chain_all(Slot first) noexcept {
  while (first != 0) chain(std::exchange(first, ghosts_[first].next));
}

// A search that fails has seen the whole chain, and so makes the filter anew.
bool GhostList::search_and_take(std::uint64_t hash) noexcept {
  Bucket& home = bucket(hash);
  std::uint32_t filter = 0;
  for (Slot slot = home.first; slot != 0; slot = ghosts_[slot].next) {
    if (ghosts_[slot].hash == hash) {
      forget(slot);
      return true;
    }
    filter |= filter_bit(ghosts_[slot].hash);
  }
  home.filter = filter;
  return false;
}

inline GhostList::Slot& GhostList::link_to(const Ghost& ghost) {
  const std::array<Slot*, 2> links = {&ghosts_[ghost.previous].next, &bucket(ghost.hash).first};
  return *links[ghost.previous == 0 ? 1 : 0];  // A branch would often be mispredicted.
}

void GhostList::forget(Slot slot) noexcept {
  const Ghost gone = ghosts_[slot];
  usage_ -= gone.size;
  link_to(gone) = gone.next;
  ghosts_[gone.next].previous = gone.previous;
  ghosts_[gone.older].newer = gone.newer;
  ghosts_[gone.newer].older = gone.older;
  if (const Slot other = std::exchange(vacant_, slot); other != 0) shrink(other);
}

[[gnu::noinline]] bool GhostList::grow() noexcept {
  if (ghosts_.size() > std::numeric_limits<Slot>::max()) return false;
  try {
    while (2 * buckets_.size() < 3 * ghosts_.size()) add_bucket();
    ghosts_.push_back({});
  } catch (const std::bad_alloc&) {
    return false;
  }
  vacant_ = static_cast<Slot>(capacity());
  return true;
}

[[gnu::noinline]] void GhostList::shrink(Slot unused) noexcept {
  if (vacant_ == capacity()) {
    vacant_ = unused;
  } else if (unused != capacity()) {
    const Ghost last = ghosts_[capacity()];
    ghosts_[unused] = last;
    link_to(last) = ghosts_[last.next].previous = unused;
    ghosts_[last.older].newer = ghosts_[last.newer].older = unused;
  }
  ghosts_.pop_back();
  while (buckets_.size() > 2 * ghosts_.size()) remove_bucket();
}

// The new bucket takes its ghosts from the one that stood in for it.
void GhostList::add_bucket() {
  const std::size_t index = buckets_.size();
  buckets_.push_back({});
  if (index > mask_) mask_ = 2 * mask_ + 1;
  chain_all(std::exchange(buckets_[index & (mask_ / 2)], {}).first);
}

void GhostList::remove_bucket() noexcept {
  const Slot first = buckets_[buckets_.size() - 1].first;
  buckets_.pop_back();
  if (buckets_.size() - 1 == mask_ / 2) mask_ /= 2;
  chain_all(first);
}

}  // namespace tenure::detail
