// A reader turns a line into named fields. It knows a syntax, and nothing of what the fields mean;
// vocabulary.h says that.

#ifndef TENURE_LIB_TRACE_TEXT_RECORD_H_
#define TENURE_LIB_TRACE_TEXT_RECORD_H_

#include <cstddef>
#include <cstdint>
#include <functional>
#include <map>
#include <memory>
#include <string>
#include <string_view>
#include <vector>

#include "io/source.h"
#include "trace/text/fields.h"
#include "trace/text/line_reader.h"

namespace tenure::detail {

// A column may have no value, or several.
class Record {
 public:
  struct Field {
    std::size_t column;
    std::string_view value;
  };

  void begin(std::uint64_t line_number) {
    line_number_ = line_number;
    text_.clear();
    places_.clear();
  }

  void add(std::size_t column, std::string_view value) {
    places_.push_back({column, text_.size(), value.size()});
    text_ += value;
  }

  // The one on which it starts.
  Line line() const { return {{}, line_number_}; }

  std::size_t size() const { return places_.size(); }
  Field operator[](std::size_t index) const {
    const Place& place = places_[index];
    return {place.column, {text_.data() + place.start, place.length}};
  }

 private:
  struct Place {
    std::size_t column;
    std::size_t start;  // In `text_`.
    std::size_t length;
  };

  std::uint64_t line_number_ = 0;
  std::string text_;
  std::vector<Place> places_;
};

class RecordReader {
 public:
  RecordReader() = default;
  RecordReader(const RecordReader&) = delete;
  RecordReader& operator=(const RecordReader&) = delete;
  virtual ~RecordReader() = default;

  // Fills `record`, or returns false at the end. It may be called again after a BrokenLine.
  virtual bool next(Record& record) = 0;

  // By column, for those met so far.
  const Fields& names() const { return names_; }

 protected:
  // Appends a column, whether or not another has the name.
  std::size_t add_column(std::string_view name) {
    columns_.emplace(name, names_.size());
    names_.emplace_back(name);
    return names_.size() - 1;
  }

  // Where data is used as names, as in an object of counts by user, there is no end to them. Those
  // past the limit share a column.
  std::size_t column(std::string_view name) {
    constexpr std::size_t kMostColumns = 1000;
    if (const auto found = columns_.find(name); found != columns_.end()) return found->second;
    return names_.size() < kMostColumns || name == "..." ? add_column(name) : column("...");
  }

 private:
  Fields names_;
  std::map<std::string, std::size_t, std::less<>> columns_;
};

using OpenReader = std::function<std::unique_ptr<RecordReader>(ByteSource)>;

// JSON Lines, or any other run of values or of arrays of them. A nested field's name is its path.
std::unique_ptr<RecordReader> json_reader(ByteSource source);

// The access logs of Apache, nginx and their like.
std::unique_ptr<RecordReader> access_log_reader(ByteSource source);

// Lines of name=value, perhaps after a time and some words.
std::unique_ptr<RecordReader> logfmt_reader(ByteSource source);

// What Redis's MONITOR prints.
std::unique_ptr<RecordReader> monitor_reader(ByteSource source);

}  // namespace tenure::detail

#endif  // TENURE_LIB_TRACE_TEXT_RECORD_H_
