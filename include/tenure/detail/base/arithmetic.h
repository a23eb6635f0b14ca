// Arithmetic on sizes.

#ifndef TENURE_DETAIL_BASE_ARITHMETIC_H_
#define TENURE_DETAIL_BASE_ARITHMETIC_H_

#include <cstddef>
#include <cstdint>

namespace tenure::detail {

constexpr std::size_t round_up(std::size_t size, std::size_t unit) {
  return (size + unit - 1) / unit * unit;
}

// The nearest size, which differs only with 32 bits.
constexpr std::size_t as_size(std::uint64_t amount) {
  return static_cast<std::size_t>(amount < SIZE_MAX ? amount : SIZE_MAX);
}

// Which of `count` equal parts the 32 bits of `fraction` fall in.
constexpr std::size_t part_of(std::uint64_t fraction, std::size_t count) {
  return static_cast<std::size_t>(fraction * count >> 32);
}

constexpr double real(std::uint64_t amount) { return static_cast<double>(amount); }

}  // namespace tenure::detail

#endif  // TENURE_DETAIL_BASE_ARITHMETIC_H_
