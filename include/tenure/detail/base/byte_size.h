// Sizes for people to read.

#ifndef TENURE_DETAIL_BASE_BYTE_SIZE_H_
#define TENURE_DETAIL_BASE_BYTE_SIZE_H_

#include <array>
#include <cstddef>
#include <cstdint>
#include <cstdio>
#include <string>

namespace tenure::detail {

// To three digits, in powers of 1000: "512 B", "28.1 MB".
inline std::string byte_size(std::uint64_t bytes) {
  constexpr std::array kUnits = {"B", "kB", "MB", "GB", "TB", "PB", "EB"};
  auto amount = static_cast<double>(bytes);
  std::size_t unit = 0;
  for (; amount >= 999.5; ++unit) amount /= 1000;
  std::array<char, 16> text{};
  std::snprintf(text.data(), text.size(), "%.3g %s", amount, kUnits[unit]);
  return text.data();
}

}  // namespace tenure::detail

#endif  // TENURE_DETAIL_BASE_BYTE_SIZE_H_
