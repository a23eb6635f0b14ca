// What LevelDB and RocksDB put in a cache.

#ifndef TENURE_ADAPTERS_BLOCKS_BLOCK_H_
#define TENURE_ADAPTERS_BLOCKS_BLOCK_H_

#include <algorithm>
#include <atomic>
#include <cstddef>
#include <cstdint>
#include <string_view>
#include <utility>

#include "blocks/block_key.h"
#include "tenure/options.h"

namespace tenure::detail {

// How a host has its values deleted, if that is by a function of the key and the value.
template <typename HostSlice>
struct DeletionWithKey {
  using Slice = HostSlice;
  using Deleter = void (*)(const Slice& key, void* value);

  static void destroy(Deleter deleter, const Slice& key, void* value) { deleter(key, value); }
};

// Owns a host's value, and gives it to the host's deleter, if there is one, when destroyed.
template <typename Deletion>
struct Block {
  using Slice = typename Deletion::Slice;
  using Deleter = typename Deletion::Deleter;

  // It starts with the handle that its insertion returns.
  Block(const Slice& new_key, void* new_value, Deleter new_deleter)
      : key({new_key.data(), new_key.size()}), value(new_value), deleter(new_deleter) {}

  // Only before it is cached.
  Block(Block&& other) noexcept
      : key(std::move(other.key)),
        value(other.value),
        deleter(other.deleter),
        owned(std::exchange(other.owned, false)),
        handles(other.handles.load(std::memory_order_relaxed)) {}

  ~Block() {
    if (owned && deleter != nullptr) Deletion::destroy(deleter, slice(), value);
  }

  Slice slice() const {
    const std::string_view bytes = key;
    return {bytes.data(), bytes.size()};
  }

  bool held() const { return handles.load(std::memory_order_relaxed) != 0; }

  BlockKey key;
  void* value;
  Deleter deleter;
  mutable bool owned = true;  // Changed only under a pin.

  // How many the host has. Each is also a pin, which is what orders the value's destruction.
  mutable std::atomic<std::uint32_t> handles{1};
};

// A cache chooses its shards as if its entries were of size 1. These give each some hundred blocks.
inline Options with_shards_for_blocks(Options options) {
  if (options.shards == 0) options.shards = std::clamp<std::size_t>(options.capacity >> 20, 1, 64);
  return options;
}

}  // namespace tenure::detail

#endif  // TENURE_ADAPTERS_BLOCKS_BLOCK_H_
