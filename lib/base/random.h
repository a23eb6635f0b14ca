// A small seeded generator whose draws are the same with every compiler and standard library.

#ifndef TENURE_LIB_BASE_RANDOM_H_
#define TENURE_LIB_BASE_RANDOM_H_

#include <cstddef>
#include <cstdint>

#include "absl/numeric/int128.h"

namespace tenure::detail {

// SplitMix64 (Steele, Lea and Flood, OOPSLA 2014).
class Random {
 public:
  explicit Random(std::uint64_t seed) : state_(seed) {}

  std::uint64_t next() {
    std::uint64_t bits = state_ += kStride;
    bits = (bits ^ (bits >> 30)) * 0xBF58476D1CE4E5B9;
    bits = (bits ^ (bits >> 27)) * 0x94D049BB133111EB;
    return bits ^ (bits >> 31);
  }

  // The generator as it will be after `draws` more draws.
  Random after(std::uint64_t draws) const { return Random(state_ + draws * kStride); }

  // Uniform in [0, bound), to within bound / 2^64.
  std::uint64_t below(std::uint64_t bound) {
    return absl::Uint128High64(absl::uint128{next()} * bound);
  }
  std::size_t index(std::size_t count) { return static_cast<std::size_t>(below(count)); }

  // Uniform in [0, 1).
  double fraction() { return static_cast<double>(next() >> 11) * 0x1p-53; }

 private:
  static constexpr std::uint64_t kStride = 0x9E3779B97F4A7C15;

  std::uint64_t state_;
};

}  // namespace tenure::detail

#endif  // TENURE_LIB_BASE_RANDOM_H_
