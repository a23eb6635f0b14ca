#include "memory/chunk_set.h"

#include <bit>
#include <utility>

#include "base/system.h"
#include "tenure/detail/base/arithmetic.h"
#include "tenure/detail/base/entry_access.h"

namespace tenure::detail {
namespace {

// A set is not worth compacting for less.
constexpr std::size_t kLeastSavedChunks = 4;

// The part of an Entry that a reader uses without knowing whether it is live.
constexpr std::size_t kSharedWordOffset = sizeof(Entry) - sizeof(std::uint64_t);

}  // namespace

// Lies at the start of its memory, until it is empty.
struct ChunkSet::Chunk {
  explicit Chunk(NodeHandle first_byte) : handle(first_byte) {}

  std::size_t used() const { return carved - returned.size(); }

  NodeHandle handle;  // NodeMap reads it.
  bool linked = false;
  std::size_t carved = 0;  // Nodes are carved as they are wanted, so that pages fault one by one.
  FreeList returned;
  Chunk* previous = nullptr;
  Chunk* next = nullptr;
};

std::byte* ChunkSet::Geometry::poison(std::byte* node) const noexcept {
  // A reader may be at the shared word now, so that is not poisoned even for a moment.
  poison_bytes(node - prefix, prefix);
  poison_bytes(node + FreeList::kBytesUsed, kSharedWordOffset - FreeList::kBytesUsed);
  poison_bytes(node + sizeof(Entry), size - sizeof(Entry));
  return node;
}

std::byte* ChunkSet::Geometry::unpoison(std::byte* node) const noexcept {
  unpoison_bytes(node - prefix, prefix + size);
  return node;
}

ChunkSet::ChunkSet(const Geometry& geometry, std::size_t chunk_size, std::size_t used_per_free)
    : geometry_(geometry),
      stride_(round_up(geometry.prefix + geometry.size, geometry.alignment)),
      first_offset_(round_up(kHeaderBytes + geometry.prefix, geometry.alignment)),
      chunk_size_(chunk_size),
      chunk_nodes_((chunk_size - first_offset_ - geometry.size) / stride_ + 1),
      used_per_free_(used_per_free) {
  static_assert(sizeof(Chunk) <= kHeaderBytes);
}

void ChunkSet::reserve() {
  empty_chunks_.reserve(std::bit_ceil(used_chunks_ + empty_chunks_.size() + 1));
}

// Stops early rather than open a second chunk.
void ChunkSet::take(FreeList& spares, std::size_t count) noexcept {
  if (first_ == nullptr) open_chunk();
  for (; count > 0 && first_ != nullptr; --count, ++used_nodes_) {
    Chunk& chunk = *first_;
    if (chunk.returned.empty()) {
      std::byte* const node = geometry_.unpoison(node_of(chunk, chunk.carved++));
      References(object_at<Entry>(node)).clear();
      spares.push(geometry_.poison(node));
    } else {
      spares.push(chunk.returned.pop());
    }
    if (chunk.used() == chunk_nodes_) unlink(chunk);
  }
}

void ChunkSet::give_back(std::byte* node) noexcept {
  Chunk& chunk = object_at<Chunk>(node - (address_of(node) & (chunk_size_ - 1)));
  chunk.returned.push(node);
  --used_nodes_;
  if (chunk.used() == 0) {
    retire(chunk);
  } else if (!chunk.linked && &chunk != draining_) {
    link(chunk);
  }
}

bool ChunkSet::is_sparse() const {
  const std::size_t excused = used_nodes_ + (kLeastSavedChunks + failures_) * chunk_nodes_;
  return capacity() > excused && (capacity() - excused) * used_per_free_ > used_nodes_;
}

std::size_t ChunkSet::bytes_per_node() const {
  const std::size_t end = first_offset_ + (chunk_nodes_ - 1) * stride_ + geometry_.size;
  return (round_up(end, page_size()) + chunk_nodes_ / 2) / chunk_nodes_;
}

std::byte* ChunkSet::next_to_move() noexcept {
  if (draining_ != nullptr && next_to_move_ == draining_->carved) {
    link(*std::exchange(draining_, nullptr));  // Some of its nodes could not be moved.
    ++failures_;
  }
  if (draining_ == nullptr) {
    if (!is_sparse() || first_ == last_) return nullptr;
    draining_ = last_;
    unlink(*draining_);
    next_to_move_ = 0;
  }
  return node_of(*draining_, next_to_move_++);
}

std::byte* ChunkSet::node_of(Chunk& chunk, std::size_t nth) const {
  return bytes_of(chunk) + first_offset_ + nth * stride_;
}

void ChunkSet::open_chunk() noexcept {
  link(create_at<Chunk>(empty_chunks_.back().bytes, empty_chunks_.back().handle));
  empty_chunks_.pop_back();
  last_empty_is_resident_ = false;
  ++used_chunks_;
}

void ChunkSet::retire(Chunk& chunk) noexcept {
  if (chunk.linked) unlink(chunk);
  if (&chunk == draining_) draining_ = nullptr;
  --used_chunks_;
  if (failures_ > 0) --failures_;
  if (std::exchange(last_empty_is_resident_, true)) {
    release_pages(empty_chunks_.back().bytes, chunk_size_);
  }
  add({bytes_of(chunk), chunk.handle});
}

void ChunkSet::link(Chunk& chunk) noexcept {
  chunk.linked = true;
  chunk.previous = nullptr;
  chunk.next = std::exchange(first_, &chunk);
  (chunk.next != nullptr ? chunk.next->previous : last_) = &chunk;
}

void ChunkSet::unlink(Chunk& chunk) noexcept {
  chunk.linked = false;
  (chunk.previous != nullptr ? chunk.previous->next : first_) = chunk.next;
  (chunk.next != nullptr ? chunk.next->previous : last_) = chunk.previous;
}

}  // namespace tenure::detail
