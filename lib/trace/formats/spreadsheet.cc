#include "trace/formats/spreadsheet.h"

#include <algorithm>
#include <array>
#include <string>

#include "absl/strings/ascii.h"

namespace tenure::detail {
namespace {

using namespace std::string_view_literals;

constexpr std::array kFormulaSigns = {"="sv, "+"sv, "-"sv, "@"sv, "＝"sv, "＋"sv, "－"sv, "＠"sv};
constexpr std::array kConstants = {"true"sv,   "false"sv, "#div/0!"sv, "#n/a"sv,   "#name?"sv,
                                   "#null!"sv, "#num!"sv, "#ref!"sv,   "#value!"sv};

// Besides digits and months, a value may have these. The inner ones cannot start it, so that keys
// such as /1/2 and e5 are left alone.
constexpr std::array kSigns = {" "sv, "."sv, ","sv, "("sv, "%"sv, "$"sv, "€"sv, "£"sv, "¥"sv};
constexpr std::array kInnerSigns = {"/"sv, ":"sv, "-"sv, "+"sv, ")"sv};
constexpr std::array kInnerWords = {"e"sv, "t"sv, "z"sv, "a"sv, "am"sv, "p"sv, "pm"sv};
constexpr std::array kMonths = {"january"sv,   "february"sv, "march"sv,    "april"sv,
                                "may"sv,       "june"sv,     "july"sv,     "august"sv,
                                "september"sv, "october"sv,  "november"sv, "december"sv};

bool is_among(std::string_view word, const auto& words) {
  return std::ranges::find(words, word) != words.end();
}

bool is_month(std::string_view word) {
  return word.size() >= 3 &&
         std::ranges::any_of(kMonths, [=](auto month) { return month.starts_with(word); });
}

// The length of the sign that starts `text`, or 0.
std::size_t sign_length(std::string_view text, const auto& signs) {
  const auto sign = std::ranges::find_if(signs, [=](auto one) { return text.starts_with(one); });
  return sign == signs.end() ? 0 : sign->size();
}

// The length of the part of a number, a date or a time that starts `text`, or 0.
std::size_t part_length(std::string_view text, bool inner) {
  if (absl::ascii_isdigit(text.front())) return 1;
  const std::string_view word(text.begin(), std::ranges::find_if_not(text, absl::ascii_isalpha));
  if (is_month(word) || (inner && is_among(word, kInnerWords))) return word.size();
  return std::max(sign_length(text, kSigns), inner ? sign_length(text, kInnerSigns) : 0);
}

bool is_value(std::string_view text) {
  for (std::size_t at = 0; at < text.size();) {
    const std::size_t length = part_length(text.substr(at), at > 0);
    if (length == 0) return false;
    at += length;
  }
  return std::ranges::any_of(text, absl::ascii_isdigit);
}

}  // namespace

bool stays_text(std::string_view field) {
  std::string text(field);
  absl::StripAsciiWhitespace(&text);
  absl::AsciiStrToLower(&text);
  return !field.starts_with('\t') && sign_length(text, kFormulaSigns) == 0 &&
         !is_among(text, kConstants) && !is_value(text);
}

}  // namespace tenure::detail
