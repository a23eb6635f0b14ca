// A cache's shards, and the way from a hash to its own.

#ifndef TENURE_LIB_CACHE_SHARD_DIRECTORY_H_
#define TENURE_LIB_CACHE_SHARD_DIRECTORY_H_

#include <algorithm>
#include <atomic>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <optional>
#include <span>
#include <vector>

#include "cache/shard.h"
#include "tenure/detail/index/shard_map.h"

namespace tenure::detail {

using Shards = std::span<const std::unique_ptr<Shard>>;

// The hashes are dealt among the first so many shards, and the others are empty. That number
// changes only under every shard's lock, so it stays while any is held. Thread-safe.
class ShardDirectory {
 public:
  struct Setup {
    std::size_t count;
    std::size_t in_use;
    const PolicySpec& policy;
    std::uint64_t policy_seed;
    const NodeType& type;
    const NodeMap& nodes;
    const Lifetimes& lifetimes;
    const Budget& budget;
    RecordingSession& recording;
  };

  explicit ShardDirectory(const Setup& setup);

  Shards all() const { return shards_; }
  Shards in_use() const { return all().first(map_.dealing().shards()); }

  const ShardMap& map() const { return map_; }
  ShardMap& map() { return map_; }
  const NodeMap& nodes() const { return nodes_; }
  std::atomic<bool>& contended() { return contended_; }
  DueTree& due_tree() { return due_tree_; }

  // What all the shards' policies have in common.
  std::optional<std::uint8_t> mark_limit() const { return mark_limit_; }
  bool policy_hears_misses() const { return hears_misses_; }
  bool policy_relocates() const { return relocates_; }

  // Unless a shard's lock is held, this is only a good guess.
  Shard& shard_for(std::uint64_t hash) const { return *shards_[map_.dealing().shard_of(hash)]; }

  // As Shard's. False unless `is_there()` holds under the lock.
  template <typename IsThere>
  bool try_log_hit(Entry& entry, std::uint64_t hash, IsThere is_there) const {
    const Dealing dealing = map_.dealing();
    return shards_[dealing.shard_of(hash)]->try_log_hit(
        entry, [&] { return map_.dealing() == dealing && is_there(); });
  }

 private:
  ShardMap map_;
  const NodeMap& nodes_;
  DueTree due_tree_;
  std::vector<std::unique_ptr<Shard>> shards_;
  std::optional<std::uint8_t> mark_limit_;
  bool hears_misses_ = false;
  bool relocates_ = true;
  std::atomic<bool> contended_{false};  // Whether threads have often waited for some shard.
};

// What each shard's policy is told of `capacity`.
inline std::size_t share_of(std::size_t capacity, std::size_t shards) {
  return capacity / shards + (capacity % shards == 0 ? 0 : 1);
}

// Merges the shards' rankings, each from the least to the most worth keeping. Each shard holds a
// random part of the keys, so their rankings are dealt together evenly.
template <typename T>
std::vector<T> deal_together(const std::vector<std::vector<T>>& rankings) {
  std::size_t longest = 0;
  for (const std::vector<T>& ranked : rankings) longest = std::max(longest, ranked.size());
  std::vector<T> merged;
  for (std::size_t from_top = longest; from_top > 0; --from_top) {
    for (const std::vector<T>& ranked : rankings) {
      if (from_top <= ranked.size()) merged.push_back(ranked[ranked.size() - from_top]);
    }
  }
  return merged;
}

}  // namespace tenure::detail

#endif  // TENURE_LIB_CACHE_SHARD_DIRECTORY_H_
