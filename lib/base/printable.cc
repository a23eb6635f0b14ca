#include "tenure/detail/base/printable.h"

#include <array>
#include <bit>
#include <cstdint>

namespace tenure::detail {
namespace {

bool is_harmless(char32_t code) {
  const auto within = [code](char32_t first, char32_t last) {
    return first <= code && code <= last;
  };
  const bool directs = within(0x2028, 0x202E) || within(0x2066, 0x2069);
  return within(0x20, 0x7E) || (code >= 0xA0 && !directs);
}

struct Character {
  char32_t code = 0;
  std::size_t length = 0;
};

// Its length is 0 if `text` does not start with UTF-8.
Character first_character(std::string_view text) {
  constexpr std::array<char32_t, 5> kLeastOfLength = {0, 0, 0x80, 0x800, 0x10000};
  const auto lead = static_cast<std::uint8_t>(text.front());
  const std::size_t length = std::countl_one(lead);
  if (length == 0) return {lead, 1};
  if (length == 1 || length >= kLeastOfLength.size() || length > text.size()) return {};
  char32_t code = lead & (0x7F >> length);
  for (const char byte : text.substr(1, length - 1)) {
    if ((byte & 0xC0) != 0x80) return {};
    code = code << 6 | (byte & 0x3F);
  }
  const bool surrogate = code >= 0xD800 && code <= 0xDFFF;
  if (code < kLeastOfLength[length] || code > 0x10FFFF || surrogate) return {};
  return {code, length};
}

}  // namespace

bool is_utf8(std::string_view text) {
  while (!text.empty() && first_character(text).length > 0) {
    text.remove_prefix(first_character(text).length);
  }
  return text.empty();
}

std::string printable(std::string_view text) {
  std::string out;
  while (!text.empty()) {
    if (const auto [code, length] = first_character(text); is_harmless(code)) {
      out += text.substr(0, length);
      text.remove_prefix(length);
    } else {
      constexpr std::string_view kDigits = "0123456789abcdef";
      out += {'\\', 'x', kDigits[text.front() >> 4 & 0xF], kDigits[text.front() & 0xF]};
      text.remove_prefix(1);
    }
  }
  return out;
}

std::string excerpt(std::string_view text) {
  constexpr std::size_t kShown = 60;
  return std::string("'").append(printable(text.substr(0, kShown))) +
         (text.size() > kShown ? "...'" : "'");
}

}  // namespace tenure::detail
