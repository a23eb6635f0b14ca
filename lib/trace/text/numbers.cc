#include "trace/text/numbers.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <string>

#include "tenure/detail/base/printable.h"
#include "trace/model/numeric_key.h"
#include "trace/text/fields.h"

namespace tenure::detail {
namespace {

// As in "12,345", but not "0,345", "1234,567" or "12,34".
bool may_mark_thousands(std::string_view field, char mark) {
  const std::size_t position = field.find(mark);
  return position >= 1 && position <= 3 && field.size() == position + 4 && field[0] != '0' &&
         is_digits(field.substr(position + 1));
}

[[noreturn]] void refuse(const Line& line, std::string_view column, std::string_view field,
                         std::string_view problem) {
  line.reject(fmt::format("{} {} {}", column, excerpt(field), problem));
}

// Such a number is no damage but the table's habit, so passing over its line would skew the rest.
[[noreturn]] void refuse_ambiguous(const Line& line, std::string_view column,
                                   std::string_view field) {
  line.fail(fmt::format(
      "{} {} could have a decimal mark or one between thousands; write thousands without a mark",
      column, excerpt(field)));
}

}  // namespace

std::uint64_t NumberParser::whole(const Line& line, std::string_view column,
                                  std::string_view field) {
  if (const auto digits = parse_digits(field)) return *digits;
  if (may_mark_thousands(field, '.') || may_mark_thousands(field, ',')) {
    refuse_ambiguous(line, column, field);
  }
  const double value = real(line, column, field);
  if (value != std::trunc(value)) refuse(line, column, field, "is not a whole number");
  if (value > 0x1p53) refuse(line, column, field, "is too large");
  return static_cast<std::uint64_t>(value);
}

double NumberParser::cost(const Line& line, std::string_view field) {
  // Semicolons are what spreadsheets put between fields where the comma is the decimal mark.
  if (delimiter_ != ';' && decimal_mark_ != ',' && may_mark_thousands(field, ',')) {
    refuse_ambiguous(line, "cost", field);
  }
  return real(line, "cost", field);
}

double NumberParser::real(const Line& line, std::string_view column, std::string_view field) {
  if (const auto digits = parse_digits(field)) return static_cast<double>(*digits);
  std::string text(field.substr(field.starts_with('+') ? 1 : 0));
  std::ranges::replace(text, ',', '.');
  const std::optional<double> value = parse_number<double>(text);
  if (!value || !std::isfinite(*value)) refuse(line, column, field, "is not a plain number");
  if (*value < 0) refuse(line, column, field, "is negative");
  if (const std::size_t mark = field.find_first_of(".,"); mark != std::string_view::npos) {
    if (decimal_mark_.value_or(field[mark]) != field[mark]) {
      refuse(line, column, field, "has another decimal mark than the numbers before it");
    }
    decimal_mark_ = field[mark];
  }
  return *value;
}

}  // namespace tenure::detail
