// Cuts a row of text into fields.

#ifndef TENURE_LIB_TRACE_TEXT_FIELDS_H_
#define TENURE_LIB_TRACE_TEXT_FIELDS_H_

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace tenure::detail {

using Fields = std::vector<std::string>;

// The delimiter of rows that are one field.
inline constexpr char kNoDelimiter = '\0';

constexpr std::string_view kByteOrderMark = "\xEF\xBB\xBF";

inline bool is_blank(char byte) { return byte == ' ' || byte == '\t'; }

// Without the spaces, tabs and no-break spaces at either end.
std::string_view trim(std::string_view text);

// Whether `text` is a run of digits.
bool is_digits(std::string_view text);

enum class Quoting : std::uint8_t { kGood, kUnclosed, kTextAfterQuote };

// Makes `fields` those of `row`, trimmed and unquoted as RFC 4180 has it. If `delimiter` is a
// space, a run of blanks is one delimiter. Unless the quoting is good, `fields` stops at the bad
// one.
Quoting split(std::string_view row, char delimiter, Fields& fields);

// Takes the text up to the next blank from `text`, and the blanks before it.
std::string_view take_word(std::string_view& text);

// Takes the quoted string that starts `text`, in which a backslash escapes the next byte, and
// returns it as written but without its quotes. If there is none, or it is not closed, `text`
// stays.
std::optional<std::string_view> take_escaped(std::string_view& text);

// Returns the fields that `split` finds, for callers that do not care whether the quoting is good.
Fields fields_of(std::string_view row, char delimiter);

}  // namespace tenure::detail

#endif  // TENURE_LIB_TRACE_TEXT_FIELDS_H_
