// Compares strings of the lengths that keys have, with no call and no branch on the length.

#ifndef TENURE_DETAIL_BASE_SAME_TEXT_H_
#define TENURE_DETAIL_BASE_SAME_TEXT_H_

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <cstring>
#include <string_view>

#include "tenure/detail/base/compiler.h"

namespace tenure::detail {

// From 16 to 64 bytes are compared as four blocks, which may overlap.
[[gnu::always_inline]] inline bool same_text(std::string_view a, std::string_view b) {
#if TENURE_GNU
  using Block [[gnu::vector_size(16)]] = std::uint64_t;
  constexpr std::size_t kBlock = sizeof(Block);
  if (a.size() != b.size()) return false;
  const std::size_t last = b.size() - kBlock;
  if (last > 3 * kBlock) return a == b;
  const auto differences = [&](std::size_t offset) {
    Block ours;
    Block theirs;
    std::memcpy(&ours, a.data() + offset, kBlock);
    std::memcpy(&theirs, b.data() + offset, kBlock);
    return ours ^ theirs;
  };
  const Block all = differences(0) | differences(std::min(last, kBlock)) |
                    differences(std::min(last, 2 * kBlock)) | differences(last);
  return (all[0] | all[1]) == 0;
#else
  return a == b;
#endif
}

}  // namespace tenure::detail

#endif  // TENURE_DETAIL_BASE_SAME_TEXT_H_
