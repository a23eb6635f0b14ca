// A set of small integers that counts those below any other.

#ifndef TENURE_LIB_AUDIT_OPTIMUM_POSITION_COUNTS_H_
#define TENURE_LIB_AUDIT_OPTIMUM_POSITION_COUNTS_H_

#include <array>
#include <bit>
#include <cstddef>
#include <cstdint>
#include <vector>

namespace tenure::detail {

// A bitmap under a wide tree of counts. It is small enough to stay in the processor's caches, and
// no branch depends on a position.
class PositionCounts {
 public:
  // For positions below `bound`.
  explicit PositionCounts(std::size_t bound) : words_(bound / kWordBits + 1) {
    for (std::size_t nodes = words_.size(); nodes > 1;) {
      nodes = nodes / kFanOut + 1;
      levels_.emplace_back(nodes);
    }
  }

  // These require that `position` is absent, and that it is present.
  void insert(std::size_t position) { flip(position, 1); }
  void erase(std::size_t position) { flip(position, -1); }

  std::uint32_t count_below(std::size_t position) const {
    std::size_t child = position / kWordBits;
    std::int32_t count = std::popcount(words_[child] & (bit(position) - 1));
    for (const std::vector<Node>& level : levels_) {
      const Node& node = level[child / kFanOut];
      const Node& wanted = kBefore[child % kFanOut];
      for (std::size_t i = 0; i < kFanOut; ++i) count += node[i] & wanted[i];
      child /= kFanOut;
    }
    return static_cast<std::uint32_t>(count);
  }

 private:
  static constexpr std::size_t kWordBits = 64;
  static constexpr std::size_t kFanOut = 16;

  using Node = std::array<std::int32_t, kFanOut>;  // How many positions are under each child.

  // For each child, a mask of the children before it.
  static constexpr std::array<Node, kFanOut> kBefore = [] {
    std::array<Node, kFanOut> masks{};
    for (std::size_t child = 0; child < kFanOut; ++child) {
      for (std::size_t i = 0; i < child; ++i) masks[child][i] = -1;
    }
    return masks;
  }();

  static std::uint64_t bit(std::size_t position) {
    return std::uint64_t{1} << position % kWordBits;
  }

  void flip(std::size_t position, int change) {
    std::size_t child = position / kWordBits;
    words_[child] ^= bit(position);
    for (std::vector<Node>& level : levels_) {
      level[child / kFanOut][child % kFanOut] += change;
      child /= kFanOut;
    }
  }

  std::vector<std::uint64_t> words_;
  std::vector<std::vector<Node>> levels_;  // The last is one node.
};

}  // namespace tenure::detail

#endif  // TENURE_LIB_AUDIT_OPTIMUM_POSITION_COUNTS_H_
