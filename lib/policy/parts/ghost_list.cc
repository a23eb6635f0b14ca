#include "policy/parts/ghost_list.h"

#include <algorithm>
#include <limits>
#include <new>
#include <utility>

namespace tenure::detail {

void GhostList::push(const Entry& entry) noexcept {
  take(entry.hash());
  const std::size_t size = std::max<std::size_t>(entry.size(), 1);
  trim(std::numeric_limits<std::size_t>::max() - size);
  if (unused_ == 0 && !grow()) return;
  const Slot slot = std::exchange(unused_, ghosts_[unused_].next);
  const Slot newest = std::exchange(ghosts_[0].older, slot);
  ghosts_[slot] = {entry.hash(), size, newest};
  chain(slot);
  ghosts_[newest].newer = slot;
  usage_ += size;
}

void GhostList::chain(Slot slot) noexcept {
  Bucket& home = bucket(ghosts_[slot].hash);
  ghosts_[slot].next = std::exchange(home.first, slot);
  home.filter |= filter_bit(ghosts_[slot].hash);
}

// It walks the whole chain, to make the filter anew.
bool GhostList::search_and_take(std::uint64_t hash) noexcept {
  Bucket& home = bucket(hash);
  home.filter = 0;
  bool found = false;
  for (Slot* link = &home.first; *link != 0;) {
    Ghost& ghost = ghosts_[*link];
    if (ghost.hash != hash) {
      home.filter |= filter_bit(ghost.hash);
      link = &ghost.next;
      continue;
    }
    ghosts_[ghost.older].newer = ghost.newer;
    ghosts_[ghost.newer].older = ghost.older;
    const Slot slot = std::exchange(*link, ghost.next);
    ghost.next = std::exchange(unused_, slot);
    usage_ -= ghost.size;
    found = true;
  }
  return found;
}

void GhostList::trim(std::size_t limit) noexcept {
  while (usage_ > limit) take(ghosts_[ghosts_[0].newer].hash);
}

bool GhostList::grow() noexcept {
  if (ghosts_.size() > std::numeric_limits<Slot>::max()) return false;
  const auto slot = static_cast<Slot>(ghosts_.size());
  try {
    while (2 * buckets_.size() < 3 * ghosts_.size()) add_bucket();
    ghosts_.push_back({});
  } catch (const std::bad_alloc&) {
    return false;
  }
  unused_ = slot;
  return true;
}

// The new bucket takes its ghosts from the one that stood in for it.
void GhostList::add_bucket() {
  const std::size_t index = buckets_.size();
  buckets_.push_back({});
  if (index > mask_) mask_ = 2 * mask_ + 1;
  for (Slot slot = std::exchange(buckets_[index & (mask_ / 2)], {}).first; slot != 0;) {
    const Slot next = ghosts_[slot].next;
    chain(slot);
    slot = next;
  }
}

}  // namespace tenure::detail
