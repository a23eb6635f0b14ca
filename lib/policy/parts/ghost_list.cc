#include "policy/parts/ghost_list.h"

#include <algorithm>
#include <limits>
#include <new>
#include <utility>

namespace tenure::detail {
namespace {

constexpr std::size_t kSpareGhosts = 64;

}  // namespace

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
  ++count_;
}

void GhostList::chain(Slot slot) noexcept {
  Bucket& home = bucket(ghosts_[slot].hash);
  ghosts_[slot].next = std::exchange(home.first, slot);
  home.filter |= filter_bit(ghosts_[slot].hash);
}

void GhostList::chain_all(Slot first) noexcept {
  while (first != 0) chain(std::exchange(first, ghosts_[first].next));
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
    if (ghost.next != 0) ghosts_[ghost.next].older = slot;
    usage_ -= std::exchange(ghost.size, 0);
    --count_;
    found = true;
  }
  while (capacity() > 2 * std::size_t{count_} + kSpareGhosts) [[unlikely]] shrink();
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
  chain_all(std::exchange(buckets_[index & (mask_ / 2)], {}).first);
}

[[gnu::noinline]] void GhostList::shrink() noexcept {
  const auto last = static_cast<Slot>(capacity());
  const Ghost ghost = ghosts_[last];
  if (ghost.size != 0) {
    const Slot slot = std::exchange(unused_, ghosts_[unused_].next);
    ghosts_[slot] = ghost;
    ghosts_[ghost.older].newer = slot;
    ghosts_[ghost.newer].older = slot;
    Slot* link = &bucket(ghost.hash).first;
    while (*link != last) link = &ghosts_[*link].next;
    *link = slot;
  } else {
    (unused_ == last ? unused_ : ghosts_[ghost.older].next) = ghost.next;
    if (ghost.next != 0) ghosts_[ghost.next].older = ghost.older;
  }
  ghosts_.pop_back();
  while (2 * buckets_.size() > 3 * ghosts_.size() + 2) remove_bucket();
}

void GhostList::remove_bucket() noexcept {
  const Slot first = buckets_[buckets_.size() - 1].first;
  buckets_.pop_back();
  if (buckets_.size() - 1 == mask_ / 2) mask_ /= 2;
  chain_all(first);
}

}  // namespace tenure::detail
