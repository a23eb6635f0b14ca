// Reads the numbers in a table as people and spreadsheets spell them.

#ifndef TENURE_LIB_TRACE_TEXT_NUMBERS_H_
#define TENURE_LIB_TRACE_TEXT_NUMBERS_H_

#include <cstdint>
#include <optional>
#include <string_view>

#include "trace/text/line_reader.h"

namespace tenure::detail {

// Takes a decimal point or a decimal comma, but not both in one table, and no mark between
// thousands. Throws BrokenLine for a bad number, and FormatError for one that could be read two
// ways.
class NumberParser {
 public:
  explicit NumberParser(char delimiter) : delimiter_(delimiter) {}

  std::uint64_t whole(const Line& line, std::string_view column, std::string_view field);
  double cost(const Line& line, std::string_view field);

 private:
  double real(const Line& line, std::string_view column, std::string_view field);

  char delimiter_;
  std::optional<char> decimal_mark_;  // The one seen so far.
};

}  // namespace tenure::detail

#endif  // TENURE_LIB_TRACE_TEXT_NUMBERS_H_
