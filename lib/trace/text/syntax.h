// How one text is cut into records, as its first lines have shown.

#ifndef TENURE_LIB_TRACE_TEXT_SYNTAX_H_
#define TENURE_LIB_TRACE_TEXT_SYNTAX_H_

#include <cstddef>
#include <memory>
#include <string>
#include <string_view>
#include <vector>

#include "trace/text/record.h"
#include "trace/text/vocabulary.h"

namespace tenure::detail {

struct Syntax {
  std::string description;  // Such as "CSV with no header,", for the columns to follow.
  OpenReader open;

  // That of a table, whose columns have numbers and are in every record.
  char delimiter = kNoDelimiter;

  // Whether the names are the format's own. Those that a file gives are checked against its values.
  bool own_names = false;

  Dialect dialect = Dialect::kGeneral;
  std::vector<std::string> warnings = {};

  bool is_table() const { return delimiter != kNoDelimiter; }
};

// The first records of a text.
struct Sample {
  Sample(const Syntax& syntax, std::string_view start) {
    constexpr std::size_t kMostLines = 1000;
    const std::unique_ptr<RecordReader> reader = syntax.open(memory_source(start));
    for (Record record; records.size() + broken < kMostLines;) {
      try {
        if (!reader->next(record)) break;
        records.push_back(record);
      } catch (const BrokenLine&) {
        ++broken;
      }
    }
    names = reader->names();
  }

  Fields names;
  std::vector<Record> records;
  std::size_t broken = 0;
};

}  // namespace tenure::detail

#endif  // TENURE_LIB_TRACE_TEXT_SYNTAX_H_
