#include "memory/node_pool.h"

#include <algorithm>
#include <bit>

#include "tenure/detail/base/mutex.h"

namespace tenure::detail {
namespace {

constexpr std::size_t kSmallestChunk = 32 << 10;

// A thread keeps at most this many nodes of each layout, with about this much memory in them.
constexpr std::size_t kMostSpares = 32;
constexpr std::size_t kMostSpareBytes = 8 << 10;

// It is also the unit of handles. Large nodes have a coarser one, so that more of them can be
// named.
std::size_t alignment_for(const NodeShape& shape) {
  return std::max({shape.alignment, sizeof(std::uint64_t), std::bit_floor(shape.size) / 16});
}

std::size_t chunk_size_for(const NodeShape& shape) {
  constexpr Layout kLargest{Layout::kCount - 1};
  const std::size_t first =
      ChunkSet::kHeaderBytes + shape.prefix_of(kLargest) + alignment_for(shape);
  return std::max({kSmallestChunk, page_size(), std::bit_ceil(first + shape.size_of(kLargest))});
}

}  // namespace

NodePool::NodePool(const NodeShape& shape, std::size_t used_per_free)
    : shape_(shape),
      alignment_(alignment_for(shape)),
      most_spares_(std::min(kMostSpares, kMostSpareBytes / shape.size)),
      used_per_free_(used_per_free),
      space_(alignment_, chunk_size_for(shape)),
      map_(space_.map()) {}

std::byte* NodePool::allocate(Layout layout) {
  FreeList one;
  fill(layout, one, 1);
  return geometry_of(layout).unpoison(one.pop());
}

[[gnu::noinline]] void NodePool::free(Layout layout, std::byte* node) noexcept {
  FreeList one;
  one.push(geometry_of(layout).poison(node));
  drain(layout, one, 0);
}

void NodePool::take_back(Spares& spares) noexcept {
  for (Layout layout; layout.number < Layout::kCount; ++layout.number) {
    take_back(layout, spares);
  }
}

Entry* NodePool::next_to_move() noexcept {
  const MutexLock lock(mutex_);
  for (std::size_t tried = 0; tried < sets_.size(); ++tried) {
    if (ChunkSet* const set = sets_[moving_].get()) {
      const bool was_sparse = set->is_sparse();
      std::byte* const node = set->next_to_move();
      note_change(*set, was_sparse);
      if (node != nullptr) return &object_at<Entry>(node);
    }
    moving_ = (moving_ + 1) % sets_.size();
  }
  return nullptr;
}

void NodePool::forget_failures() noexcept {
  const MutexLock lock(mutex_);
  for (const auto& set : sets_) {
    if (!set) continue;
    const bool was_sparse = set->is_sparse();
    set->forget_failures();
    note_change(*set, was_sparse);
  }
}

std::size_t NodePool::capacity() const {
  const MutexLock lock(mutex_);
  std::size_t nodes = 0;
  for (const auto& set : sets_) nodes += set ? set->capacity() : 0;
  return nodes;
}

std::size_t NodePool::bytes_per_node(Layout layout) const {
  return ChunkSet(geometry_of(layout), map_.chunk_size).bytes_per_node();
}

[[gnu::noinline]] void NodePool::fill(Layout layout, FreeList& spares, std::size_t count) {
  const MutexLock lock(mutex_);
  std::unique_ptr<ChunkSet>& set = sets_[layout.number];
  if (!set) set = std::make_unique<ChunkSet>(geometry_of(layout), map_.chunk_size, used_per_free_);
  if (set->is_full()) {
    set->reserve();
    set->add(space_.next_chunk());
  }
  const bool was_sparse = set->is_sparse();
  set->take(spares, count);
  note_change(*set, was_sparse);
}

[[gnu::noinline]] void NodePool::drain(Layout layout, FreeList& spares, std::size_t keep) noexcept {
  const MutexLock lock(mutex_);
  ChunkSet& set = *sets_[layout.number];
  const bool was_sparse = set.is_sparse();
  while (spares.size() > keep) set.give_back(spares.pop());
  note_change(set, was_sparse);
}

void NodePool::note_change(const ChunkSet& set, bool was_sparse) noexcept {
  if (set.is_sparse() != was_sparse) sparse_sets_ += was_sparse ? -1 : 1;
}

}  // namespace tenure::detail
