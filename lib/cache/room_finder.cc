#include "cache/room_finder.h"

namespace tenure::detail {

// Hashing deals keys out evenly, so a single policy instance would leave every shard with about as
// many entries, whatever their sizes. So the victim comes from home unless that has clearly fewer
// than the average, and then from a shard that has more.
bool RoomFinder::evict_one(const Entry* incoming) {
  Shard& home = guard_.home();
  home.assert_held();
  const std::size_t total = ledger_.count();
  if (scaled_size(home) >= total - total / 8 && home.evict_one(incoming, ledger_)) return true;
  return evict_elsewhere(incoming);
}

[[gnu::noinline]] bool RoomFinder::evict_elsewhere(const Entry* incoming) {
  Shard& home = guard_.home();
  home.assert_held();
  const auto evict = [this](Shard& shard) ABSL_EXCLUSIVE_LOCKS_REQUIRED(shard) {
    return shard.evict_one(nullptr, ledger_);
  };
  const std::size_t total = ledger_.count();
  const Shards shards = directory_.in_use();
  for (std::size_t i = 0; i < shards.size(); ++i) {
    Shard& donor = *shards[home.next_donor(shards.size())];
    if (scaled_size(donor) >= total && guard_.with(donor, evict)) return true;
  }
  return home.evict_one(incoming, ledger_) || guard_.with_any(evict);
}

[[gnu::noinline]] bool RoomFinder::expire_due() {
  bool found = false;
  const auto expire = [&](Shard& shard) ABSL_EXCLUSIVE_LOCKS_REQUIRED(shard) {
    found = shard.expire_one(effort_, ledger_);
    shard.publish_due();
    return found || effort_ == 0;
  };
  directory_.due_tree().find_due(ledger_.now(), [&](std::size_t leaf) {
    return guard_.with(*directory_.all()[leaf], expire);
  });
  return found;
}

[[gnu::noinline]] bool RoomFinder::could_evict(std::size_t amount, const Entry* spared,
                                               std::uint64_t hash) {
  Shard& home = guard_.home();
  home.assert_held();
  std::size_t sum = home.evictable(amount, spared, hash);
  return sum >= amount || guard_.with_any([&](Shard& shard) ABSL_EXCLUSIVE_LOCKS_REQUIRED(shard) {
    if (&shard != &home) sum += shard.evictable(amount - sum, spared, hash);
    return sum >= amount;
  });
}

[[gnu::noinline]] void RoomFinder::set_aside_pinned() {
  guard_.with_each([](Shard& shard)
                       ABSL_EXCLUSIVE_LOCKS_REQUIRED(shard) { shard.set_aside_pinned(); });
}

void RoomFinder::trim() noexcept {
  try {
    while (ledger_.overdraft() > 0 && (expire_one() || evict_one(nullptr))) {
    }
  } catch (...) {  // The policy names no victim, but the capacity must hold.
    guard_.with_each([this](Shard& shard)
                         ABSL_EXCLUSIVE_LOCKS_REQUIRED(shard) { shard.evict_any(ledger_); });
  }
}

}  // namespace tenure::detail
