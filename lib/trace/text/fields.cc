#include "trace/text/fields.h"

#include <algorithm>

namespace tenure::detail {
namespace {

// Moves the text between the quotes that start `row` to `field`. False if they do not close.
bool take_quoted(std::string_view& row, std::string& field) {
  while (true) {
    const std::size_t quote = row.find('"', 1);
    if (quote == std::string_view::npos) return false;
    field += row.substr(1, quote - 1);
    row.remove_prefix(quote + 1);
    if (!row.starts_with('"')) return true;
    field += '"';
  }
}

}  // namespace

std::string_view trim(std::string_view text) {
  constexpr std::string_view kNoBreakSpace = "\xC2\xA0";
  while (!text.empty()) {
    if (is_blank(text.front())) {
      text.remove_prefix(1);
    } else if (is_blank(text.back())) {
      text.remove_suffix(1);
    } else if (text.starts_with(kNoBreakSpace)) {
      text.remove_prefix(kNoBreakSpace.size());
    } else if (text.ends_with(kNoBreakSpace)) {
      text.remove_suffix(kNoBreakSpace.size());
    } else {
      break;
    }
  }
  return text;
}

bool is_digits(std::string_view text) {
  return !text.empty() && std::ranges::all_of(text, [](char c) { return '0' <= c && c <= '9'; });
}

Quoting split(std::string_view row, char delimiter, Fields& fields) {
  const bool spaced = delimiter == ' ';
  const auto ends_field = [=](char byte) { return spaced ? is_blank(byte) : byte == delimiter; };
  fields.clear();
  while (true) {
    if (spaced) row = trim(row);
    while (!row.empty() && is_blank(row.front()) && !ends_field(row.front())) row.remove_prefix(1);
    std::string& field = fields.emplace_back();
    const bool quoted = row.starts_with('"');
    if (quoted && !take_quoted(row, field)) return Quoting::kUnclosed;
    const std::size_t length = std::ranges::find_if(row, ends_field) - row.begin();
    const std::string_view bare = trim(row.substr(0, length));
    if (quoted && !bare.empty()) return Quoting::kTextAfterQuote;
    field += bare;
    if (length == row.size()) return Quoting::kGood;
    row.remove_prefix(length + 1);
  }
}

std::string_view take_word(std::string_view& text) {
  const auto first = std::ranges::find_if_not(text, is_blank);
  const std::string_view word(first, std::find_if(first, text.end(), is_blank));
  text = {word.end(), text.end()};
  return word;
}

std::optional<std::string_view> take_escaped(std::string_view& text) {
  if (!text.starts_with('"')) return std::nullopt;
  for (std::size_t end = 1; end < text.size(); end += text[end] == '\\' ? 2 : 1) {
    if (text[end] != '"') continue;
    const std::string_view quoted = text.substr(1, end - 1);
    text.remove_prefix(end + 1);
    return quoted;
  }
  return std::nullopt;
}

Fields fields_of(std::string_view row, char delimiter) {
  Fields fields;
  split(row, delimiter, fields);
  return fields;
}

}  // namespace tenure::detail
