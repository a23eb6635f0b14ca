// The memory that a pool has taken from the system, and the handles that name it.

#ifndef TENURE_LIB_MEMORY_ADDRESS_SPACE_H_
#define TENURE_LIB_MEMORY_ADDRESS_SPACE_H_

#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "memory/chunk_set.h"
#include "tenure/detail/memory/node_map.h"

namespace tenure::detail {

// Hands out chunks from regions that it frees only when it is destroyed. Not thread-safe, but any
// thread may use its map.
class AddressSpace {
 public:
  // The arguments are as in NodeMap.
  AddressSpace(std::size_t unit, std::size_t chunk_size);
  AddressSpace(const AddressSpace&) = delete;
  AddressSpace& operator=(const AddressSpace&) = delete;
  ~AddressSpace();

  const NodeMap& map() const { return map_; }

  // Throws std::bad_alloc, also if there are no handles left.
  ChunkMemory next_chunk();

 private:
  void add_region();

  const std::span<std::uint64_t> origins_;
  const NodeMap map_;
  std::vector<std::span<std::byte>> regions_;
  std::size_t used_of_last_ = 0;  // Bytes of the last region.
  std::size_t chunks_ = 0;
};

}  // namespace tenure::detail

#endif  // TENURE_LIB_MEMORY_ADDRESS_SPACE_H_
