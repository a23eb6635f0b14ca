// Finds the columns that the user asked for, and works out what they left unsaid.

#include <fmt/format.h>

#include <algorithm>
#include <map>

#include "tenure/detail/base/printable.h"
#include "trace/model/numeric_key.h"
#include "trace/text/header.h"

namespace tenure::detail {
namespace {

using Choice = std::optional<std::string>;

struct Shape {
  char delimiter = ',';
  std::size_t width = 1;
  std::size_t rows = 0;  // How many lines have that width.
};

// Chooses the delimiter that gives the most lines the same number of fields. A tie goes to the one
// that is least likely to be part of a field.
Shape find_shape(Lines lines, std::optional<char> chosen) {
  Shape best{.delimiter = chosen.value_or(',')};
  for (const char delimiter : chosen ? std::string(1, *chosen) : "\t;,| ") {
    std::map<std::size_t, std::size_t> rows_by_width;
    for (const Line& line : lines) ++rows_by_width[fields_of(line.text, delimiter).size()];
    if (2 * rows_by_width[1] > lines.size()) continue;
    if (is_weak(delimiter) && 2 * best.rows > lines.size()) continue;
    for (const auto& [width, rows] : rows_by_width) {
      if (width > 1 && rows > best.rows) best = {delimiter, width, rows};
    }
  }
  return best;
}

bool resembles_number(const std::string& field) {
  return field.find_first_of("0123456789") != std::string::npos &&
         field.find_first_not_of("0123456789.,+-eE") == std::string::npos;
}

// A header has no numbers, and stands above a column of them or names the key.
bool starts_with_header(Lines lines, char delimiter) {
  const Fields first = fields_of(lines[0].text, delimiter);
  if (std::ranges::any_of(first, resembles_number)) return false;
  const auto has_number = [=](const Line& line) {
    return std::ranges::any_of(fields_of(line.text, delimiter), resembles_number);
  };
  if (Header(lines[0], delimiter).has("key") || (lines.size() > 1 && has_number(lines[1]))) {
    return true;
  }
  lines[0].fail(excerpt(lines[0].text) +
                " may be a header or a request; give --header yes or --header no");
}

// The index of the header, if there is one. `name` is one that it must have; an empty one stands
// for any name of a key.
std::optional<std::size_t> find_header(Lines lines, Shape shape, const Choice& name,
                                       std::optional<bool> present) {
  if (present == false) return std::nullopt;
  const std::size_t candidates = std::min(lines.size(), kMaxTitleLines + 1);
  for (std::size_t index = 0; index < candidates; ++index) {
    const Header header(lines[index], shape.delimiter);
    const bool title = header.size() < std::min<std::size_t>(shape.width, 2);
    const bool named = name && (name->empty() ? header.has_key() : header.has(*name));
    if (named && (!title || index == 0)) return index;
    // A line that starts with a number is data, and must not be skipped as a title.
    if (resembles_number(fields_of(lines[index].text, shape.delimiter).front())) break;
    if (title || (name && is_comment(lines[index]))) continue;
    if (!name && !present && !starts_with_header(lines.subspan(index), shape.delimiter)) break;
    if (!name || header.size() == shape.width) return index;
  }
  return name || present ? std::optional<std::size_t>(0) : std::nullopt;
}

}  // namespace

TextTable chosen_table(Lines lines, const ReadOptions& options) {
  const Shape shape = find_shape(lines, options.delimiter);
  Choice name;
  const std::vector<std::string> chosen = chosen_columns(options);
  for (const std::string& choice : chosen) {
    if (!name && !is_digits(choice)) name = choice;
  }
  if (!options.key_column && shape.width > 1) name = "";
  const std::optional<std::size_t> index = find_header(lines, shape, name, options.header);
  const Line& first = lines[index.value_or(0)];
  Header header(first, shape.delimiter);
  if (is_comment(first) && header.size() == 1 && shape.width > 1) header = Header(first, ' ');
  TextTable table =
      index ? header.table(lines, *index) : TextTable{shape.delimiter, Fields(shape.width)};

  const auto lacks = [&](const std::string& choice, std::string_view advice) {
    first.fail(fmt::format("{} has no column {}; choose by name, or by number from 1 to {}{}",
                           excerpt(first.text), excerpt(choice), table.names.size(), advice));
  };
  if (name == "" && !(index && header.has_key())) lacks("key", ", with --key-column");
  for (const std::string& choice : chosen) {
    const bool numbered = parse_digits(choice).value_or(~std::uint64_t{0}) <= table.names.size();
    if (!numbered && !(index && header.has(choice))) lacks(choice, "");
  }
  return table;
}

}  // namespace tenure::detail
