// Text in columns, and the ways to work out from its first lines where they are.

#ifndef TENURE_LIB_TRACE_TEXT_TABLE_H_
#define TENURE_LIB_TRACE_TEXT_TABLE_H_

#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "tenure/trace.h"
#include "trace/text/syntax.h"

namespace tenure::detail {

using Lines = std::span<const Line>;

// This is not inline, because clang 14 may take an inline view's start and end from two copies of
// its literal where, as under ASan, the linker does not merge them.
constexpr std::string_view kDelimiters = ",;\t| ";
inline constexpr std::size_t kMaxTitleLines = 10;

// Bars and spaces are common inside keys, so finding one is not enough to show that a text has
// columns.
inline bool is_weak(char delimiter) { return delimiter == '|' || delimiter == ' '; }

// In LIRS text, a line with only this on it is a checkpoint mark and not a request.
constexpr std::string_view kLirsMark = "*";

struct TextTable {
  char delimiter = ',';
  Fields names = {};  // One for each column. They are empty if nothing names them.
  std::optional<std::size_t> header = std::nullopt;  // Its index among the first lines.
  std::string_view layout = {};  // The description of the known layout that gives the names.
  bool open_ended = false;       // Whether a row may have further fields.
};

// Makes `fields`, which `row` was split into, as many as `table` has if it can: it drops empty ones
// at the end, and joins the parts of a time or of a key that has the delimiter in it.
bool fit_row(const TextTable& table, std::string_view row, Fields& fields);

// How to read `table`, whose first lines are `lines`.
Syntax syntax_of(const TextTable& table, Lines lines);

// All of these need at least one line, and throw FormatError rather than guess.

// The table under a header that names the key.
std::optional<TextTable> find_headed_table(Lines lines);

// Whatever `options` specify is used, and the rest is worked out.
TextTable chosen_table(Lines lines, const ReadOptions& options);

// The layouts that need no header: their names as formats, the one that most of `lines` are in, and
// the one that `format` names, with the delimiter that suits `lines` and their header if any.
std::vector<std::string_view> layout_formats();
std::optional<TextTable> recognize_layout(Lines lines);
TextTable named_layout(Lines lines, std::string_view format);

// Refuses lines that look like columns, or like a title above numbers.
void check_is_list(Lines lines);

}  // namespace tenure::detail

#endif  // TENURE_LIB_TRACE_TEXT_TABLE_H_
