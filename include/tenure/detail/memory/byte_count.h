// A sum of bytes of memory.

#ifndef TENURE_DETAIL_MEMORY_BYTE_COUNT_H_
#define TENURE_DETAIL_MEMORY_BYTE_COUNT_H_

#include <algorithm>
#include <cstddef>
#include <limits>

#include "tenure/detail/base/arithmetic.h"

namespace tenure::detail {

inline constexpr std::size_t kLinkBytes = sizeof(std::byte*);

// It stops at the largest number rather than wrap.
class ByteCount {
 public:
  std::size_t total() const { return total_; }

  void add(std::size_t bytes) { total_ += std::min(bytes, kMost - total_); }

  // Adds what glibc's malloc takes for blocks of `size`, and the holes that it leaves between them.
  // A size of 0 stands for no block.
  void add_blocks(std::size_t size, std::size_t blocks = 1) {
    const std::size_t each = taken_for(size);
    add(blocks > 1 && each > kMost / blocks ? kMost : each * blocks);
  }

 private:
  static constexpr std::size_t kMost = std::numeric_limits<std::size_t>::max();
  static constexpr std::size_t kHeader = sizeof(std::size_t);
  static constexpr std::size_t kGrain = alignof(std::max_align_t);

  // A large block may have pages to itself.
  static constexpr std::size_t kLarge = 128 << 10;
  static constexpr std::size_t kPage = 4 << 10;

  // Any thread reuses a small block that it frees, and a huge one goes back to the system. Between
  // these sizes, a freed block is a hole until the thread that allocated it has a use for it.
  static constexpr std::size_t kLargestReused = 1040;
  static constexpr std::size_t kHuge = 32 << 20;
  static constexpr std::size_t kBlocksPerHole = 16;

  // A cache has few blocks of this size or more. Each thread's share of them therefore varies more,
  // and they leave more holes.
  static constexpr std::size_t kScarce = 32 << 10;
  static constexpr std::size_t kScarceBlocksPerHole = 8;

  static constexpr std::size_t taken_for(std::size_t size) {
    if (size == 0) return 0;
    if (size > kMost - 2 * kPage) return kMost;
    std::size_t block = std::max(round_up(size + kHeader, kGrain), 4 * kHeader);
    if (block >= kLarge) block = round_up(block + kHeader, kPage);
    if (block <= kLargestReused || block >= kHuge) return block;
    return block + block / (block < kScarce ? kBlocksPerHole : kScarceBlocksPerHole);
  }

  std::size_t total_ = 0;
};

}  // namespace tenure::detail

#endif  // TENURE_DETAIL_MEMORY_BYTE_COUNT_H_
