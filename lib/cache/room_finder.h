// How a write finds room: what is free, then what has expired in any shard, then victims.

#ifndef TENURE_LIB_CACHE_ROOM_FINDER_H_
#define TENURE_LIB_CACHE_ROOM_FINDER_H_

#include <cstddef>

#include "cache/budget.h"
#include "cache/shard_guard.h"
#include "expiry/due_tree.h"

namespace tenure::detail {

// It serves one write, for as long as that holds its locks.
class RoomFinder {
 public:
  RoomFinder(ShardDirectory& directory, const ShardGuard& guard, Ledger& ledger)
      : directory_(directory), guard_(guard), ledger_(ledger) {}

  // Each removes one entry, from any shard that it can lock. False if it finds none.
  bool expire_one() { return directory_.due_tree().is_due(ledger_.now()) && expire_due(); }
  bool evict_one(const Entry* incoming);

  // Whether entries of this summed size could be evicted, other than `spared`.
  bool could_evict(std::size_t amount, const Entry* spared, std::uint64_t hash);

  // These require every shard's lock. The second removes entries until the usage is within the
  // capacity or only pinned ones are left.
  void set_aside_pinned();
  void trim() noexcept;

 private:
  // The most timers that one write places again because hits have put off their deadlines. If there
  // are more, it may evict a live entry although some other has expired.
  static constexpr int kEffort = 256;

  bool expire_due();
  bool evict_elsewhere(const Entry* incoming);

  // The number of entries that there would be if every shard had as many as this one.
  std::size_t scaled_size(const Shard& shard) const {
    return shard.size() * directory_.in_use().size();
  }

  ShardDirectory& directory_;
  const ShardGuard& guard_;
  Ledger& ledger_;
  int effort_ = kEffort;
};

}  // namespace tenure::detail

#endif  // TENURE_LIB_CACHE_ROOM_FINDER_H_
