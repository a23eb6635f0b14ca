// Decides whether a key that was read as text is a number.

#ifndef TENURE_LIB_TRACE_MODEL_NUMERIC_KEY_H_
#define TENURE_LIB_TRACE_MODEL_NUMERIC_KEY_H_

#include <charconv>
#include <cstdint>
#include <optional>
#include <string_view>
#include <system_error>

namespace tenure::detail {

// The whole of `text` as a Number, or nothing if it is not one or does not fit.
// It is inlined because GCC returns an optional through memory, which stalls the caller.
template <typename Number>
[[gnu::always_inline]] inline std::optional<Number> parse_number(std::string_view text) {
  Number value{};
  const char* last = text.data() + text.size();
  const auto [stop, error] = std::from_chars(text.data(), last, value);
  if (error != std::errc() || stop != last) return std::nullopt;
  return value;
}

// The value of a run of digits, if `text` is one and it fits.
inline std::optional<std::uint64_t> parse_digits(std::string_view text) {
  return parse_number<std::uint64_t>(text);
}

// A key is a number only if it has no leading zero, so "007" and "7" are different keys.
inline std::optional<std::uint64_t> parse_key(std::string_view text) {
  return text.size() > 1 && text.front() == '0' ? std::nullopt : parse_digits(text);
}

}  // namespace tenure::detail

#endif  // TENURE_LIB_TRACE_MODEL_NUMERIC_KEY_H_
