// Reads text with one key per line.

#include <fmt/format.h>

#include <utility>

#include "tenure/detail/base/printable.h"
#include "trace/text/read_text.h"
#include "trace/text/table.h"

namespace tenure::detail {
namespace {

// Lines of one kind that count as requests, though they may not be meant to.
struct Doubts {
  std::size_t count = 0;
  std::string first;

  void add(const Line& line, std::string_view key) {
    if (count++ == 0) first = fmt::format("line {}: {}", line.number, excerpt(key));
  }
};

// Whether it ends in a number or a name=value of its own.
bool may_be_fields(std::string_view key) {
  const std::size_t space = key.rfind(' ');
  if (space == std::string_view::npos) return false;
  return is_digits(key.substr(space + 1)) || key.find('=', space) != std::string_view::npos;
}

class ListSource : public AccessSource {
 public:
  ListSource(ByteSource source, std::string_view format)
      : lines_(std::move(source)), only_keys_(format == "keys"), lirs_(format == "lirs") {}

  const Access* next() override {
    while (const std::optional<Line> line = lines_.next()) {
      std::string_view key = trim(line->text);
      const bool quoted =
          key.starts_with('"') && split(key, kNoDelimiter, fields_) == Quoting::kGood;
      if (quoted) key = fields_[0];
      if (key.empty()) continue;  // A spreadsheet's empty row.
      if (!only_keys_ && key == kLirsMark && words_.count == 0) {
        ++marks_;
        lirs_ = true;
        continue;
      }
      if (!only_keys_ && !is_digits(key)) doubt(*line, key, quoted);
      ++requests_;
      access_.key = key;
      return &access_;
    }
    return nullptr;
  }

  Reading finish() override {
    Reading reading{
        lirs_ ? fmt::format("LIRS text with {} checkpoint mark{}", marks_, marks_ == 1 ? "" : "s")
              : "text with one key per line"};
    if (words_.count > 0 && words_.count <= requests_ / 10) {
      reading.warnings.push_back(
          fmt::format("{} is not a number, as most keys are; it counts as a key, like every such "
                      "line ({} in all)",
                      words_.first, words_.count));
    }
    if (pairs_.count > requests_ / 2) {
      reading.warnings.push_back(pairs_.first +
                                 " is taken as one key; if it is columns, give --key-column");
    }
    return reading;
  }

 private:
  void doubt(const Line& line, std::string_view key, bool quoted) {
    if (lirs_) {
      line.fail(excerpt(key) +
                " is neither a block number nor a '*', as in LIRS text; if each line is a key, "
                "give --format keys");
    }
    words_.add(line, key);
    if (!quoted && may_be_fields(key)) pairs_.add(line, key);
  }

  LineReader lines_;
  bool only_keys_;
  bool lirs_;
  Fields fields_;
  Access access_;
  std::size_t requests_ = 0;
  std::size_t marks_ = 0;
  Doubts words_;
  Doubts pairs_;
};

}  // namespace

std::unique_ptr<AccessSource> open_list(ByteSource source, std::string_view format) {
  return std::make_unique<ListSource>(std::move(source), format);
}

}  // namespace tenure::detail
