#include "quantity.h"

#include <charconv>
#include <cmath>
#include <limits>
#include <string>

#include "absl/numeric/int128.h"
#include "absl/strings/ascii.h"

namespace tenure::cli {
namespace {

// `digits` times ten to the `exponent`. A double would round the larger numbers.
struct Decimal {
  std::uint64_t digits = 0;
  int exponent = 0;
};

bool take(std::string_view& text, std::string_view prefix) {
  if (!text.starts_with(prefix)) return false;
  text.remove_prefix(prefix.size());
  return true;
}

std::string_view take_digits(std::string_view& text) {
  const std::string_view digits = text.substr(0, text.find_first_not_of("0123456789"));
  text.remove_prefix(digits.size());
  return digits;
}

template <typename Number>
bool read(std::string_view digits, Number& number) {
  return std::from_chars(digits.data(), digits.data() + digits.size(), number).ec == std::errc();
}

// A leading zero is refused, or "1,000" would pass for the list of 1 and 0.
std::optional<Decimal> take_decimal(std::string_view& text) {
  const std::string_view whole = take_digits(text);
  const std::string_view fraction = take(text, ".") ? take_digits(text) : "";
  Decimal number;
  if (whole.size() > 1 && whole[0] == '0') return std::nullopt;
  if (!read(std::string(whole).append(fraction), number.digits)) return std::nullopt;
  std::uint8_t exponent = 0;
  const bool scaled = take(text, "e+") || take(text, "e");
  if (scaled && !read(take_digits(text), exponent)) return std::nullopt;
  number.exponent = exponent - static_cast<int>(fraction.size());
  return number;
}

// What a prefix such as "k" or "mi" stands for, or 1 if there is none.
std::uint64_t take_multiple(std::string_view& text) {
  const std::size_t rank = text.empty() ? 0 : std::string_view("kmgtp").find(text[0]) + 1;
  if (rank == 0) return 1;
  text.remove_prefix(1);
  const std::uint64_t base = take(text, "i") ? 1024 : 1000;
  std::uint64_t multiple = 1;
  for (std::size_t i = 0; i < rank; ++i) multiple *= base;
  return multiple;
}

}  // namespace

std::optional<Quantity> parse_quantity(std::string_view text) {
  constexpr std::uint64_t kMost = std::numeric_limits<std::uint64_t>::max();
  const std::string lower = absl::AsciiStrToLower(std::string(text));
  text = lower;
  std::optional<Decimal> number = take_decimal(text);
  if (!number) return std::nullopt;
  take(text, " ");
  absl::uint128 value = absl::uint128(number->digits) * take_multiple(text);
  const bool in_bytes = take(text, "b");
  for (; number->exponent > 0 && value <= kMost; --number->exponent) value *= 10;
  for (; number->exponent < 0 && (in_bytes || value % 10 == 0); ++number->exponent) value /= 10;
  if (!text.empty() || number->exponent != 0 || value > kMost) return std::nullopt;
  return Quantity{static_cast<std::uint64_t>(value), in_bytes};
}

std::optional<double> parse_share(std::string_view text) {
  const std::optional<Decimal> number = take_decimal(text);
  if (!number || text != "%") return std::nullopt;
  return static_cast<double>(number->digits) / std::pow(10, 2 - number->exponent);
}

}  // namespace tenure::cli
