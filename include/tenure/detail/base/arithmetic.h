// Arithmetic on sizes.

#ifndef TENURE_DETAIL_BASE_ARITHMETIC_H_
#define TENURE_DETAIL_BASE_ARITHMETIC_H_

#include <cstddef>
#include <cstdint>

namespace tenure::detail {

constexpr std::size_t round_up(std::size_t size, std::size_t unit) {
  return (size + unit - 1) / unit * unit;
}

constexpr double real(std::uint64_t amount) { return static_cast<double>(amount); }

}  // namespace tenure::detail

#endif  // TENURE_DETAIL_BASE_ARITHMETIC_H_
