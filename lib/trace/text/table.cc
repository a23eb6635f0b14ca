#include "trace/text/table.h"

#include <fmt/format.h>

#include <algorithm>
#include <deque>
#include <utility>

#include "trace/model/numeric_key.h"
#include "trace/text/header.h"
#include "trace/text/times.h"
#include "trace/text/words.h"

namespace tenure::detail {
namespace {

// Twitter does not quote a key that has the delimiter in it. The key's size follows it, and shows
// that these are not two rows run together, or a number cut at its comma.
void rejoin_key(const TextTable& table, Fields& fields) {
  if (table.names.size() < 3 || !match_name(Role::kKeySize, table.names[2])) return;
  const auto first = fields.begin() + 2;
  const auto last = first + (std::ssize(fields) - std::ssize(table.names));
  std::string key = fields[1];
  std::for_each(first, last, [&](const std::string& part) { key += table.delimiter + part; });
  if (parse_digits(*last) < key.size()) return;
  fields[1] = key;
  fields.erase(first, last);
}

void rejoin_time(std::string_view row, Fields& fields) {
  row = trim(row);
  std::string_view rest = row;
  if (!take_moment(rest) || rest.empty() || !is_blank(rest[0])) return;
  split(rest, ' ', fields);
  fields.emplace(fields.begin(), row.substr(0, row.size() - rest.size()));
}

class TableReader : public RecordReader {
 public:
  TableReader(ByteSource source, TextTable table, std::uint64_t header_line)
      : lines_(std::move(source)), table_(std::move(table)), header_line_(header_line) {
    for (const std::string& name : table_.names) columns_.push_back(add_column(name));
    if (table_.open_ended) add_column("the rest");
  }

  bool next(Record& record) override {
    while (const std::optional<Line> line = next_line()) {
      if (line->number == header_line_) header_ = trim(line->text);
      if (line->number <= header_line_ || is_no_row(*line)) continue;
      const bool fits = fit_row(table_, split_row(*line), fields_);
      if (std::ranges::all_of(fields_, &std::string::empty)) continue;
      if (!fits) {
        line->reject(
            fmt::format("{} field{}, where {} {}", fields_.size(), fields_.size() == 1 ? "" : "s",
                        table_.header ? "the header has" : "a row should have", columns_.size()));
      }
      record.begin(line->number);
      for (std::size_t i = 0; i < columns_.size(); ++i) record.add(columns_[i], fields_[i]);
      if (table_.open_ended && table_.names.back() == "key") add_further_keys(record);
      return true;
    }
    return false;
  }

 private:
  static constexpr std::size_t kMaxRowLines = 1000;

  struct HeldLine {
    std::string text;
    std::uint64_t number = 0;
  };

  std::optional<Line> next_line() {
    if (ahead_.empty()) return lines_.next();
    held_ = std::move(ahead_.front());
    ahead_.pop_front();
    return Line{held_.text, held_.number};
  }

  // As in "get user:1 user:2". Other further fields, such as a value, do not start as the key does.
  void add_further_keys(Record& record) const {
    const std::size_t place = columns_.size() - 1;
    const std::string stem = fields_[place].substr(0, fields_[place].find_first_of("0123456789"));
    const bool all = plain_word(fields_[place - 1]) == "mget";
    for (const std::string& field : std::span(fields_).subspan(place + 1)) {
      if (all || (!stem.empty() && field.starts_with(stem))) record.add(place, field);
    }
  }

  // A comment, or the header again where files were joined. W3C's logs may change their fields.
  bool is_no_row(const Line& line) {
    if (columns_.size() > 1 && trim(line.text) == header_) return true;
    if (!line.text.starts_with('#')) return false;
    if (!table_.layout.empty()) return true;
    if (line.text.starts_with("#Fields:")) {
      table_.names = Header(line, ' ').names();
      columns_.clear();
      for (const std::string& name : table_.names) columns_.push_back(column(name));
      return true;
    }
    if (header_.starts_with("#Fields:")) return true;
    split(line.text, table_.delimiter, fields_);
    return !fit_row(table_, line.text, fields_);
  }

  // Splits the row that starts with `first`, and that goes on while a quote is open. If that does
  // not end well, the first line alone is broken, and the others are read again.
  std::string_view split_row(const Line& first) {
    Quoting quoting = split(first.text, table_.delimiter, fields_);
    if (quoting == Quoting::kGood) return first.text;
    if (quoting == Quoting::kTextAfterQuote) first.reject("text follows a closing quote");
    row_ = first.text;
    std::size_t taken = 0;
    while (quoting == Quoting::kUnclosed && row_.size() <= LineReader::kMaxLineBytes &&
           taken < kMaxRowLines) {
      if (taken == ahead_.size()) {
        const std::optional<Line> line = lines_.next();
        if (!line) break;
        ahead_.push_back({std::string(line->text), line->number});
      }
      const std::string& text = ahead_[taken++].text;
      row_.append("\n").append(text);
      if (text.find('"') != std::string::npos) quoting = split(row_, table_.delimiter, fields_);
    }
    if (quoting != Quoting::kGood) first.reject("a quote is never closed");
    while (taken-- > 0) ahead_.pop_front();
    return row_;
  }

  LineReader lines_;
  TextTable table_;
  std::uint64_t header_line_;  // 0 if there is none.
  std::string header_;
  std::vector<std::size_t> columns_;  // By place in a row.

  std::deque<HeldLine> ahead_;  // Read, and yet to be delivered.
  HeldLine held_;
  std::string row_;
  Fields fields_;
};

}  // namespace

bool fit_row(const TextTable& table, std::string_view row, Fields& fields) {
  const std::size_t count = table.names.size();
  while (fields.size() > count && fields.back().empty()) fields.pop_back();
  if (table.delimiter == ' ' && (fields.size() > count || !table.layout.empty()))
    rejoin_time(row, fields);
  if (fields.size() > count) rejoin_key(table, fields);
  return fields.size() == count || (table.open_ended && fields.size() > count);
}

Syntax syntax_of(const TextTable& table, Lines lines) {
  const std::uint64_t header_line = table.header ? lines[*table.header].number : 0;
  Syntax syntax{.description = std::string(table.layout),
                .open =
                    [=](ByteSource source) {
                      return std::make_unique<TableReader>(std::move(source), table, header_line);
                    },
                .delimiter = table.delimiter,
                .own_names = !table.layout.empty()};
  if (syntax.own_names) {
    syntax.description += table.header ? ", under a header, with" : " with";
  } else if (table.header && lines[*table.header].text.starts_with("#Fields:")) {
    syntax.description = "a W3C log with";
  } else {
    syntax.description = fmt::format("{} with{}", table.delimiter == '\t' ? "TSV" : "CSV",
                                     table.header ? "" : " no header,");
  }
  if (!std::ranges::all_of(lines.first(table.header.value_or(0)), is_comment)) {
    syntax.warnings.push_back(
        fmt::format("line {} is the header; what is above it is taken as a title", header_line));
  }
  return syntax;
}

}  // namespace tenure::detail
