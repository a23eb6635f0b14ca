// Names for nodes that take half the room of their addresses.

#ifndef TENURE_DETAIL_MEMORY_NODE_MAP_H_
#define TENURE_DETAIL_MEMORY_NODE_MAP_H_

#include <bit>
#include <cstddef>
#include <cstdint>

#include "tenure/detail/base/raw.h"
#include "tenure/entry.h"

namespace tenure::detail {

// The number of a region of a NodePool, above an entry's offset in it. No region has the number 0.
using NodeHandle = std::uint32_t;

inline constexpr NodeHandle kNoNode = 0;

// Translates between the handles and the entries of one pool, for as long as that lives. A handle
// that has named a node always names a node of the same layout, which may be free.
struct NodeMap {
  static constexpr int kOffsetBits = 17;
  static constexpr std::size_t kRegions = std::size_t{1} << (32 - kOffsetBits);

  std::uint64_t address_named(NodeHandle handle) const {
    return origins[handle >> kOffsetBits] + std::uint64_t{handle} * unit;
  }
  Entry& entry_of(NodeHandle handle) const { return *pointer_at<Entry>(address_named(handle)); }

  NodeHandle handle_of(const Entry& entry) const {
    const std::uint64_t offset = address_of(&entry) & (chunk_size - 1);
    return chunk_of(entry) + static_cast<NodeHandle>(offset >> std::countr_zero(unit));
  }

  // A chunk begins with the handle of its own first byte.
  const NodeHandle& chunk_of(const Entry& entry) const {
    return *pointer_at<const NodeHandle>(address_of(&entry) & ~std::uint64_t{chunk_size - 1});
  }

  const std::uint64_t* origins;  // By region: its address, less `unit` times its first handle.
  std::size_t unit;              // Of offsets, in bytes. A power of two.
  std::size_t chunk_size;        // A power of two, to which chunks are aligned.
};

}  // namespace tenure::detail

#endif  // TENURE_DETAIL_MEMORY_NODE_MAP_H_
