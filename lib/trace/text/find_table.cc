// Finds a header among a text's first lines, and tells a table without one from a list of keys.

#include <algorithm>
#include <array>

#include "tenure/detail/base/printable.h"
#include "trace/text/header.h"
#include "trace/text/times.h"

namespace tenure::detail {
namespace {

bool is_number(const Line& line) {
  const std::string key = fields_of(line.text, kNoDelimiter).front();
  return is_digits(key) || key == kLirsMark;
}

bool is_numeric(const std::string& field) {
  return !field.empty() && field.find_first_not_of("0123456789.") == std::string::npos;
}

bool has_columns(const Line& line, char delimiter) {
  const Fields fields = fields_of(line.text, delimiter);
  if (fields.size() < 2) return false;
  std::string_view rest = trim(line.text);
  const std::optional<Moment> moment = take_moment(rest);
  return !is_weak(delimiter) || is_numeric(fields[0]) ||
         std::ranges::count_if(fields, is_numeric) > 1 ||
         (moment && moment->has_clock && !rest.empty() && rest[0] == delimiter);
}

// Whether most of `lines` have columns.
bool is_table(Lines lines, char delimiter) {
  const auto is_row = [=](const Line& line) { return has_columns(line, delimiter); };
  return 2 * static_cast<std::size_t>(std::ranges::count_if(lines, is_row)) > lines.size();
}

// Whether it reads as prose or a comment, rather than as a key.
bool is_title(const Line& line) {
  return trim(line.text).find_first_of(" #=") != std::string_view::npos;
}

// Names such as "url" and "object" are also words that data has. A header of them must have the
// rows' width, no data of its own, and nothing in common with the rows.
bool is_unlike_rows(const TextTable& table, Lines rows) {
  const auto is_data = [](const std::string& name) {
    return is_numeric(name) || parse_moment(name) || name.find('=') != std::string::npos;
  };
  const auto is_alike = [&](const Line& row) {
    const Fields fields = fields_of(row.text, table.delimiter);
    if (fields == table.names) return fields.size() == 1;
    for (std::size_t i = 0; i < std::min(fields.size(), table.names.size()); ++i) {
      if (fields[i] == table.names[i] && names_key(fields[i])) return true;
    }
    return table.names.size() == 1 && fields[0].find_first_of("/:0123456789") == std::string::npos;
  };
  return most_fit(table, rows) && std::ranges::none_of(table.names, is_data) &&
         std::ranges::none_of(rows, is_alike);
}

std::optional<TextTable> as_header(Lines lines, std::size_t index, char delimiter) {
  const Header header(lines[index], delimiter);
  if (!header.has_key()) return std::nullopt;
  const TextTable table = header.table(lines, index);
  const Lines rows = lines.subspan(index + 1);
  const auto has = [&](const char* name) { return header.has(name); };
  const bool plain =
      has("key") ||
      (header.size() > 1 &&
       std::ranges::any_of(std::array{"cache_key", "obj_id", "object_id", "lbn"}, has));
  if (!plain && !is_unlike_rows(table, rows)) return std::nullopt;
  if (plain && (has("size") || has("obj_size") || has("cost"))) return table;

  // A column's name alone does not prove a header: the word could be a key, or part of a key or a
  // title.
  const bool unlike_keys =
      header.size() > 1 || (rows.size() > index && std::ranges::all_of(rows, is_number));
  const auto may_precede = [&](const Line& line) {
    return is_title(line) || (unlike_keys && Header(line, delimiter).size() <= 1);
  };
  if (!std::ranges::all_of(lines.first(index), may_precede)) return std::nullopt;
  const bool named =
      header.has(Role::kTime) || header.has(Role::kOperation) || header.has(Role::kSize);
  const bool evident =
      header.size() == 1 || (index == 0 && !is_weak(delimiter)) || (named && most_fit(table, rows));
  return evident || is_table(rows, table.delimiter) ? std::optional(table) : std::nullopt;
}

}  // namespace

// It is the first of those that fit the rows and name the most, preferring a strong delimiter.
std::optional<TextTable> find_headed_table(Lines lines) {
  std::optional<TextTable> best;
  int best_merit = -1;
  for (std::size_t index = 0, titles = 0; index < lines.size() && titles <= kMaxTitleLines;
       ++index) {
    // A line that starts with a number is data, and must not be skipped as a title.
    if (is_digits(fields_of(lines[index].text, ',').front())) break;
    if (!is_comment(lines[index])) ++titles;
    for (const char delimiter : kDelimiters) {
      const std::optional<TextTable> table = as_header(lines, index, delimiter);
      if (!table) continue;
      const Header header(lines[index], delimiter);
      const int merit = (most_fit(*table, lines.subspan(index + 1)) ? 6 : 0) +
                        (header.has(Role::kSize) ? 2 : 0) + (header.has(Role::kCost) ? 2 : 0) +
                        (is_weak(delimiter) ? 0 : 1);
      if (merit <= best_merit) continue;
      best = table;
      best_merit = merit;
    }
  }
  return best;
}

void check_is_list(Lines lines) {
  for (const char delimiter : kDelimiters) {
    if (!is_table(lines, delimiter)) continue;
    const Line& line = *std::ranges::find_if(lines, [=](const Line& candidate) {
      return fields_of(candidate.text, delimiter).size() > 1;
    });
    line.fail(excerpt(line.text) +
              " has several columns, and no header names one of them 'key'; give "
              "--key-column with a name or a number or, if each line is one key, --format keys");
  }
  const auto numbers = std::span(std::ranges::find_if(lines, is_number), lines.end());
  const std::size_t words = lines.size() - numbers.size();
  if (words > 0 && numbers.size() > 2 * words && std::ranges::all_of(numbers, is_number)) {
    lines[0].fail(excerpt(lines[0].text) +
                  " may be a title, as the keys below it are numbers; remove it or, if it is a "
                  "key, give --format keys");
  }
}

}  // namespace tenure::detail
