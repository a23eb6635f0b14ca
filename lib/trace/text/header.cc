#include "trace/text/header.h"

#include <algorithm>

#include "absl/strings/match.h"
#include "tenure/detail/base/printable.h"
#include "trace/text/words.h"

namespace tenure::detail {

bool is_comment(const Line& line) {
  const std::string_view text = trim(line.text);
  return text.starts_with('#') || text.starts_with("// ") || text.starts_with("% ");
}

Header::Header(const Line& line, char delimiter) : line_(line), delimiter_(delimiter) {
  std::string_view text = line.text;
  const std::string_view signs = is_comment(line) ? "#/% " : " ";
  text.remove_prefix(std::min(text.find_first_not_of(signs), text.size()));
  const std::size_t colon = text.find(':');
  if (is_comment(line) && colon != std::string_view::npos &&
      place_among("fields columns format header", plain_word(text.substr(0, colon)))) {
    text.remove_prefix(colon + 1);
  }
  names_ = fields_of(text, delimiter);
  while (!names_.empty() && names_.back().empty()) names_.pop_back();
}

bool Header::has(const std::string& name) const {
  const auto count = std::ranges::count_if(
      names_, [&](const std::string& other) { return absl::EqualsIgnoreCase(name, other); });
  if (count > 1 && !is_weak(delimiter_)) line_.fail("two columns are named " + excerpt(name));
  return count > 0;
}

bool Header::has_key() const {  // Without a time beside it, "id" may just number the rows.
  return std::ranges::any_of(names_, names_key) ||
         (has(Role::kTime) && has("id") &&
          std::ranges::count_if(names_, is_known_name) + 1 == std::ssize(names_));
}

bool Header::has(Role role) const {
  return std::ranges::any_of(
      names_, [=](const std::string& name) { return match_name(role, name).has_value(); });
}

// A comment may set its names apart in another way than the rows do their fields.
TextTable Header::table(Lines lines, std::size_t index) const {
  for (const char* name : {"key", "size", "cost"}) has(name);
  TextTable table{delimiter_, names_, index};
  if (!is_comment(line_) || size() < 2) return table;
  for (const char delimiter : std::string("\t") + delimiter_ + std::string(kDelimiters)) {
    table.delimiter = delimiter;
    if (most_fit(table, lines.subspan(index + 1))) return table;
  }
  table.delimiter = delimiter_;
  return table;
}

bool most_fit(const TextTable& table, Lines rows) {
  // A log that was just rotated has its header alone.
  if (table.names.size() > 1 && std::ranges::all_of(rows, is_comment)) return true;
  std::ptrdiff_t lead = 0;
  for (const Line& row : rows) {
    Fields fields = fields_of(row.text, table.delimiter);
    if (!is_comment(row)) lead += fit_row(table, row.text, fields) ? 1 : -1;
  }
  return lead > 0;
}

}  // namespace tenure::detail
