// Takes apart the short texts in URLs and in a server's replies.

#ifndef TENURE_ADAPTERS_REDIS_TEXT_H_
#define TENURE_ADAPTERS_REDIS_TEXT_H_

#include <algorithm>
#include <charconv>
#include <optional>
#include <string_view>

namespace tenure::detail::redis {

// Removes and returns what comes before the first `separator`, or all of `text` if it has none.
inline std::string_view take_until(std::string_view& text, char separator) {
  const std::string_view taken = text.substr(0, text.find(separator));
  text.remove_prefix(std::min(text.size(), taken.size() + 1));
  return taken;
}

// Empty unless all of `text` is a number that the type can hold.
template <typename Number>
std::optional<Number> number_in(std::string_view text, int base = 10) {
  Number number{};
  const char* const end = text.data() + text.size();
  const auto [stop, error] = std::from_chars(text.data(), end, number, base);
  if (error != std::errc() || stop != end) return std::nullopt;
  return number;
}

}  // namespace tenure::detail::redis

#endif  // TENURE_ADAPTERS_REDIS_TEXT_H_
