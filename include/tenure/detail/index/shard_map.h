// Which shard has a hash, and where each shard publishes its table.

#ifndef TENURE_DETAIL_INDEX_SHARD_MAP_H_
#define TENURE_DETAIL_INDEX_SHARD_MAP_H_

#include <atomic>
#include <cstddef>
#include <cstdint>
#include <vector>

#include "tenure/detail/base/arithmetic.h"
#include "tenure/detail/index/table.h"

namespace tenure::detail {

// One way of dealing the hashes out among the first so many shards. No two are equal.
class alignas(std::uint64_t) Dealing {
 public:
  // It is 0 while entries are moving between shards.
  std::size_t shards() const { return static_cast<std::uint32_t>(word_); }
  std::size_t shard_of(std::uint64_t hash) const { return part_of(hash >> 32, shards()); }

  Dealing then(std::size_t new_shards) const {
    Dealing next;
    next.word_ = ((word_ >> 32) + 1) << 32 | new_shards;
    return next;
  }

  bool operator==(const Dealing&) const = default;

 private:
  std::uint64_t word_ = 0;
};

// Any thread may read it. It changes only under every shard's lock.
class ShardMap {
 public:
  explicit ShardMap(std::size_t shards) : tables_(shards) {}

  Dealing dealing() const { return dealing_.load(std::memory_order_acquire); }

  // Whether no entry has moved between shards since `earlier` was read.
  bool is_still(Dealing earlier) const { return dealing() == earlier && earlier.shards() != 0; }

  void deal_among(std::size_t shards) {
    dealing_.store(dealing().then(shards), std::memory_order_release);
    schedule_point();
  }

  // How many shards there are, whether or not they are in use.
  std::size_t size() const { return tables_.size(); }

  const std::atomic<const Table*>& table(std::size_t shard) const { return tables_[shard]; }
  std::atomic<const Table*>& table(std::size_t shard) { return tables_[shard]; }

 private:
  std::atomic<Dealing> dealing_;
  std::vector<std::atomic<const Table*>> tables_;
};

}  // namespace tenure::detail

#endif  // TENURE_DETAIL_INDEX_SHARD_MAP_H_
