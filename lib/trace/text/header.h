// A line, read as the names of a table's columns.

#ifndef TENURE_LIB_TRACE_TEXT_HEADER_H_
#define TENURE_LIB_TRACE_TEXT_HEADER_H_

#include <cstddef>
#include <optional>
#include <string>

#include "trace/text/table.h"

namespace tenure::detail {

bool is_comment(const Line& line);

// The names exclude a comment's sign, a label such as "Fields:" after that, and any empty fields at
// the line's end.
class Header {
 public:
  Header(const Line& line, char delimiter);

  const Fields& names() const { return names_; }
  std::size_t size() const { return names_.size(); }

  // Whether a column has `name`, in any letter case. Throws FormatError if two have.
  bool has(const std::string& name) const;

  // Whether a column has one of the names that the vocabulary gives to keys, or to `role`.
  bool has_key() const;
  bool has(Role role) const;

  // The table under this header, which is `lines[index]`.
  TextTable table(Lines lines, std::size_t index) const;

 private:
  Line line_;
  char delimiter_;
  Fields names_;
};

// Whether most of `rows` have as many fields as `table`.
bool most_fit(const TextTable& table, Lines rows);

}  // namespace tenure::detail

#endif  // TENURE_LIB_TRACE_TEXT_HEADER_H_
