// The chunks that hold nodes of one size.

#ifndef TENURE_LIB_MEMORY_CHUNK_SET_H_
#define TENURE_LIB_MEMORY_CHUNK_SET_H_

#include <cstddef>
#include <vector>

#include "tenure/detail/memory/free_list.h"
#include "tenure/detail/memory/node_map.h"

namespace tenure::detail {

// Memory for a chunk, and the handle of its first byte.
struct ChunkMemory {
  std::byte* bytes;
  NodeHandle handle;
};

// Carves nodes from chunks, which it keeps for good. The pages of an empty chunk go back to the
// system, and then read as zeros, which is a node that is not live. Not thread-safe.
class ChunkSet {
 public:
  // The most that a chunk uses for itself, at its start.
  static constexpr std::size_t kHeaderBytes = kCacheLine;

  // Each node is to have `prefix` bytes before it, and an address that `alignment` divides.
  struct Geometry {
    // In AddressSanitizer's view, a free node has only its link and the word that readers pin it
    // by.
    std::byte* poison(std::byte* node) const noexcept;
    std::byte* unpoison(std::byte* node) const noexcept;

    std::size_t prefix;
    std::size_t size;
    std::size_t alignment;
  };

  // It tolerates one free node for each `used_per_free` that are in use.
  ChunkSet(const Geometry& geometry, std::size_t chunk_size, std::size_t used_per_free = 1);

  // Whether `take` needs another chunk first.
  bool is_full() const { return first_ == nullptr && empty_chunks_.empty(); }

  // The first makes the second, which takes one more chunk, unable to fail.
  void reserve();
  void add(ChunkMemory memory) noexcept { empty_chunks_.push_back(memory); }

  // Moves at least one free node, and at most `count`, to `spares`.
  void take(FreeList& spares, std::size_t count) noexcept;
  void give_back(std::byte* node) noexcept;

  // How many nodes fit in the chunks that are not empty.
  std::size_t capacity() const { return used_chunks_ * chunk_nodes_; }

  // Whether more of that is free than it tolerates, and that is enough to matter.
  bool is_sparse() const;

  // A node's share of the pages that a full chunk has touched.
  std::size_t bytes_per_node() const;

  // As NodePool's.
  std::byte* next_to_move() noexcept;
  void forget_failures() noexcept { failures_ = 0; }

 private:
  struct Chunk;

  std::byte* node_of(Chunk& chunk, std::size_t nth) const;
  void open_chunk() noexcept;
  void retire(Chunk& chunk) noexcept;
  void link(Chunk& chunk) noexcept;
  void unlink(Chunk& chunk) noexcept;

  const Geometry geometry_;
  const std::size_t stride_;
  const std::size_t first_offset_;  // Of a chunk's first node.
  const std::size_t chunk_size_;
  const std::size_t chunk_nodes_;
  const std::size_t used_per_free_;

  // The chunks that have both used and free nodes, but for `draining_`. Nodes come from the first.
  Chunk* first_ = nullptr;
  Chunk* last_ = nullptr;
  Chunk* draining_ = nullptr;
  std::size_t next_to_move_ = 0;  // A position in `draining_`.

  // Chunks that could not be emptied, because of pins or spares. They do not make the set sparse,
  // or it would be compacted for ever. Each chunk that does empty earns another try.
  std::size_t failures_ = 0;

  std::size_t used_nodes_ = 0;  // Spares count as used.
  std::size_t used_chunks_ = 0;

  // It has room for every chunk. The last may keep its pages, so that a cache whose size wavers
  // does not fault them in again and again.
  std::vector<ChunkMemory> empty_chunks_;
  bool last_empty_is_resident_ = false;
};

}  // namespace tenure::detail

#endif  // TENURE_LIB_MEMORY_CHUNK_SET_H_
