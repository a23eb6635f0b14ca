// A growing set of small integers that counts those below any other.

#ifndef TENURE_LIB_AUDIT_OPTIMUM_POSITION_COUNTS_H_
#define TENURE_LIB_AUDIT_OPTIMUM_POSITION_COUNTS_H_

#include <array>
#include <bit>
#include <cstddef>
#include <cstdint>
#include <vector>

#include "tenure/detail/base/raw.h"

namespace tenure::detail {

// A bitmap under a wide tree of counts. No branch depends on a position.
class PositionCounts {
 public:
  // For positions below `bound`.
  explicit PositionCounts(std::size_t bound) : words_(bound / kWordBits + 1) {
    for (std::size_t nodes = words_.size(); nodes > 1;) {
      nodes = nodes / kFanOut + 1;
      levels_.emplace_back(nodes);
    }
  }

  // Requires that `position` is absent.
  void insert(std::size_t position) {
    std::size_t child = position / kWordBits;
    words_[child] |= bit(position);
    for (std::vector<Node>& level : levels_) {
      Node node = level[child / kFanOut];
      for (std::size_t i = 0; i < kFanOut; ++i) node[i] += kAfter[child % kFanOut][i];
      level[child / kFanOut] = node;
      child /= kFanOut;
    }
  }

  std::uint32_t count_below(std::size_t position) const {
    std::size_t child = position / kWordBits;
    auto count = static_cast<std::uint32_t>(std::popcount(words_[child] & (bit(position) - 1)));
    for (const std::vector<Node>& level : levels_) {
      count += level[child / kFanOut][child % kFanOut];
      child /= kFanOut;
    }
    return count;
  }

  // Starts to fetch what those will need from the two largest levels.
  void prefetch(std::size_t position) const {
    detail::prefetch(&words_[position / kWordBits]);
    if (!levels_.empty()) detail::prefetch(&levels_[0][position / kWordBits / kFanOut]);
  }

 private:
  static constexpr std::size_t kWordBits = 64;
  static constexpr std::size_t kFanOut = 16;

  // For each child, how many positions are under the children before it.
  struct alignas(kCacheLine) Node : std::array<std::uint32_t, kFanOut> {};

  // For each child, a 1 for every later one.
  static constexpr std::array<Node, kFanOut> kAfter = [] {
    std::array<Node, kFanOut> ones{};
    for (std::size_t child = 0; child < kFanOut; ++child) {
      for (std::size_t i = child + 1; i < kFanOut; ++i) ones[child][i] = 1;
    }
    return ones;
  }();

  static std::uint64_t bit(std::size_t position) {
    return std::uint64_t{1} << position % kWordBits;
  }

  std::vector<std::uint64_t> words_;
  std::vector<std::vector<Node>> levels_;  // The last is one node.
};

}  // namespace tenure::detail

#endif  // TENURE_LIB_AUDIT_OPTIMUM_POSITION_COUNTS_H_
