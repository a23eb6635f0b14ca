// Memory for a cache's nodes.

#ifndef TENURE_LIB_MEMORY_NODE_POOL_H_
#define TENURE_LIB_MEMORY_NODE_POOL_H_

#include <array>
#include <atomic>
#include <cstddef>
#include <memory>

#include "base/spin_mutex.h"
#include "memory/address_space.h"
#include "memory/chunk_set.h"
#include "tenure/detail/memory/node.h"

namespace tenure::detail {

// An address that has held a node stays readable, and never holds anything but a node of the same
// layout, or zeros, for as long as the pool lives. That is what lets a reader follow a stale
// handle.
//
// Thread-safe. Threads keep a few nodes each, and take the lock only to get or return several.
class NodePool {
 public:
  // It is sparse when a layout has more than one free node for each `used_per_free` in use.
  explicit NodePool(const NodeShape& shape, std::size_t used_per_free = 1);

  const NodeShape& shape() const { return shape_; }
  std::size_t used_per_free() const { return used_per_free_; }
  const NodeMap& map() const { return map_; }

  // Takes a node from `spares`, which is first refilled if need be. Throws std::bad_alloc.
  std::byte* allocate(Layout layout, Spares& spares) {
    FreeList& list = spares[layout.number];
    if (list.empty()) [[unlikely]]
      fill(layout, list, most_spares_ / 2 + 1);
    return geometry_of(layout).unpoison(list.pop());
  }

  // Puts a node, which is not live, in `spares`, and takes some back if they are too many.
  void free(Layout layout, std::byte* node, Spares& spares) noexcept {
    FreeList& list = spares[layout.number];
    list.push(geometry_of(layout).poison(node));
    if (list.size() > most_spares_) [[unlikely]]
      drain(layout, list, most_spares_ / 2);
  }

  // Likewise, with no spares.
  std::byte* allocate(Layout layout);
  void free(Layout layout, std::byte* node) noexcept;

  void take_back(Spares& spares) noexcept;
  void take_back(Layout layout, Spares& spares) noexcept {
    if (!spares[layout.number].empty()) drain(layout, spares[layout.number], 0);
  }

  // Whether, for some layout, so much of the memory in use is free that entries should be moved.
  bool is_sparse() const { return sparse_sets_.load(std::memory_order_relaxed) > 0; }

  // While the pool is sparse, names the nodes of one chunk after another, and allocates none from
  // that chunk. So the chunk is given back if the caller moves them. A node may not be in use.
  // Returns null if there is nothing to gain.
  Entry* next_to_move() noexcept;

  // Has `next_to_move` try again the chunks that it gave up on.
  void forget_failures() noexcept;

  // How many nodes fit in the chunks that are not empty.
  std::size_t capacity() const;

  // As ChunkSet's.
  std::size_t bytes_per_node(Layout layout) const;

 private:
  ChunkSet::Geometry geometry_of(Layout layout) const {
    return {shape_.prefix_of(layout), shape_.size_of(layout), alignment_};
  }

  void fill(Layout layout, FreeList& spares, std::size_t count);
  void drain(Layout layout, FreeList& spares, std::size_t keep) noexcept;
  void note_change(const ChunkSet& set, bool was_sparse) noexcept
      ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);

  const NodeShape shape_;
  const std::size_t alignment_;
  const std::size_t most_spares_;  // Of each layout.
  const std::size_t used_per_free_;
  std::atomic<int> sparse_sets_{0};

  alignas(kCacheLine) mutable SpinMutex mutex_;
  AddressSpace space_ ABSL_GUARDED_BY(mutex_);
  std::size_t moving_ ABSL_GUARDED_BY(mutex_) = 0;  // The layout whose nodes were last moved.
  std::array<std::unique_ptr<ChunkSet>, Layout::kCount> sets_ ABSL_GUARDED_BY(mutex_);

  alignas(kCacheLine) const NodeMap map_;
};

}  // namespace tenure::detail

#endif  // TENURE_LIB_MEMORY_NODE_POOL_H_
