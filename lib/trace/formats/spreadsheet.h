// What a spreadsheet makes of a field when it opens a CSV file.

#ifndef TENURE_LIB_TRACE_FORMATS_SPREADSHEET_H_
#define TENURE_LIB_TRACE_FORMATS_SPREADSHEET_H_

#include <string_view>

namespace tenure::detail {

// False if the field may be run as a formula, or become a number, a date, a time, a truth value or
// an error, as it does even in quotes. Spreadsheets differ, so doubtful fields count too. One that
// starts with an apostrophe always stays text.
bool stays_text(std::string_view field);

}  // namespace tenure::detail

#endif  // TENURE_LIB_TRACE_FORMATS_SPREADSHEET_H_
