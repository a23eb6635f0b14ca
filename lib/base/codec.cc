#include "tenure/codec.h"

#include <charconv>
#include <cmath>
#include <limits>
#include <locale>
#include <sstream>

namespace tenure::detail {

#if defined(__cpp_lib_to_chars) && !defined(__MINGW32__)

std::string encode_long_double(long double number) {
  std::array<char, 64> text{};
  return {text.data(), std::to_chars(text.data(), text.data() + text.size(), number).ptr};
}

std::optional<long double> decode_long_double(std::string_view text) {
  const char* const end = text.data() + text.size();
  long double number = 0;
  const std::from_chars_result result = std::from_chars(text.data(), end, number);
  if (result.ec != std::errc() || result.ptr != end) return std::nullopt;
  return number;
}

#else  // Those functions keep only a double's digits in libc++ and MinGW.

std::string encode_long_double(long double number) {
  std::ostringstream text;
  text.imbue(std::locale::classic());
  text.precision(std::numeric_limits<long double>::max_digits10);
  text << number;
  return text.str();
}

std::optional<long double> decode_long_double(std::string_view text) {
  using Limits = std::numeric_limits<long double>;
  const long double sign = text.starts_with('-') ? -1 : 1;
  const std::string_view magnitude = text.substr(sign < 0 ? 1 : 0);
  if (magnitude == "inf") return sign * Limits::infinity();
  if (magnitude == "nan") return std::copysign(Limits::quiet_NaN(), sign);

  std::istringstream digits{std::string(text)};
  digits.imbue(std::locale::classic());
  long double number = 0;
  digits >> number;
  // A subnormal number is read, but counts as a failure.
  if (!digits.eof() || (digits.fail() && std::fpclassify(number) != FP_SUBNORMAL))
    return std::nullopt;
  return number;
}

#endif

}  // namespace tenure::detail
