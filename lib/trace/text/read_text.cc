#include "trace/text/read_text.h"

#include <algorithm>
#include <array>
#include <deque>
#include <optional>
#include <stdexcept>
#include <string>
#include <utility>

#include "tenure/detail/base/printable.h"
#include "trace/model/builder.h"
#include "trace/model/numeric_key.h"
#include "trace/text/header.h"
#include "trace/text/utf8_source.h"

namespace tenure::detail {
namespace {

// A syntax that is no table.
struct LogFormat {
  std::string_view format;
  std::string_view description;
  std::unique_ptr<RecordReader> (*open)(ByteSource);
  bool own_names = false;
  Dialect dialect = Dialect::kGeneral;

  Syntax syntax() const {
    return {.description = std::string(description) + " with",
            .open = open,
            .own_names = own_names,
            .dialect = dialect};
  }
};

constexpr LogFormat kJson{"json", "JSON", json_reader};
constexpr LogFormat kAccessLog{"access", "an access log", access_log_reader, true};
constexpr LogFormat kMonitor{"monitor", "Redis's MONITOR", monitor_reader, true, Dialect::kRedis};
constexpr LogFormat kLogfmt{"logfmt", "name=value lines", logfmt_reader};
constexpr std::array kLogFormats = {kJson, kAccessLog, kMonitor, kLogfmt};

// The start of a text, by which it is judged.
class Start {
 public:
  explicit Start(ByteSource& source) : text_(peek(source, kBytes)) {
    const std::size_t last = text_.find_last_of("\r\n");
    if (text_.size() == kBytes && last != std::string::npos) text_.resize(last);
    for (LineReader reader(memory_source(text_)); lines_.size() < kLines;) {
      try {
        const std::optional<Line> line = reader.next();
        if (!line) break;
        lines_.push_back({texts_.emplace_back(line->text), line->number});
      } catch (const BrokenLine&) {
        // It is reported when the text is read.
      }
    }
  }

  std::string_view text() const { return text_; }
  Lines lines() const { return lines_; }

  // The names of its fields, if it is in `format`. These syntaxes are hard to meet by chance, so a
  // text of which a fifth is in one is taken to be a damaged log, and refused as such, rather than
  // read as something else.
  std::optional<Fields> names_in(const LogFormat& format) const {
    Sample sample(format.syntax(), text_);
    if (sample.records.empty() || 4 * sample.records.size() < sample.broken) return std::nullopt;
    return std::move(sample.names);
  }

  bool is_in(const LogFormat& format) const { return names_in(format).has_value(); }

  // Its first value may be longer than this start.
  bool is_json() const {
    const std::size_t brace = text_.find_first_not_of("\xEF\xBB\xBF \t\r\n[");
    const std::size_t quote = text_.find_first_not_of("\xEF\xBB\xBF \t\r\n[{");
    return (brace < quote && quote != std::string::npos && text_[quote] == '"' &&
            text_.find("\":", quote) != std::string::npos) ||
           is_in(kJson);
  }

  bool has_header_naming(const std::string& name) const {
    return std::ranges::any_of(
        lines().first(std::min(lines_.size(), kMaxTitleLines + 1)), [&](const Line& line) {
          return std::ranges::any_of(
              kDelimiters, [&](char delimiter) { return Header(line, delimiter).has(name); });
        });
  }

 private:
  static constexpr std::size_t kBytes = 2 * LineReader::kMaxLineBytes;
  static constexpr std::size_t kLines = 100;

  std::string text_;
  std::deque<std::string> texts_;
  std::vector<Line> lines_;
};

// Whether the options only make sense for a table.
bool implies_table(const ReadOptions& options) {
  return options.delimiter || options.header ||
         std::ranges::any_of(chosen_columns(options), is_digits);
}

void check(std::string_view format, const ReadOptions& options) {
  const std::vector<std::string> chosen = chosen_columns(options);
  const bool named = std::ranges::count(kLogFormats, format, &LogFormat::format) > 0;
  if (format != "auto" && format != "csv" &&
      (implies_table(options) || (!named && !chosen.empty()))) {
    throw std::invalid_argument(
        "columns, a delimiter and a header can be chosen for csv, not for " + options.format);
  }
  for (const std::string& choice : chosen) {
    if (choice.empty() || parse_digits(choice) == 0) {
      throw std::invalid_argument("column " + excerpt(choice) +
                                  " must be a name, or a number from 1");
    }
    if (!is_digits(choice) && options.header == false) {
      throw std::invalid_argument("with no header, column " + excerpt(choice) +
                                  " must be a number");
    }
  }
  if (options.delimiter == '"') throw std::invalid_argument("a quote cannot be the delimiter");
}

// Nothing, if each line is a key.
std::optional<Syntax> detect(const Start& start, const ReadOptions& options) {
  const Lines lines = start.lines();
  const std::vector<std::string> chosen = chosen_columns(options);
  if (start.is_json()) return kJson.syntax();
  if (lines.empty()) return std::nullopt;
  if (chosen.empty()) {
    if (const auto table = find_headed_table(lines)) return syntax_of(*table, lines);
  } else if (start.has_header_naming(chosen[0])) {
    return syntax_of(chosen_table(lines, options), lines);
  }
  if (start.is_in(kAccessLog)) return kAccessLog.syntax();
  if (start.is_in(kMonitor)) return kMonitor.syntax();
  // Pairs may also make up one key, as in "user=7 path=/a date=2026-01-02".
  const Fields pairs = start.names_in(kLogfmt).value_or(Fields());
  const auto is_telling = [&](const std::string& name) {
    return options.key_column ||
           (is_known_name(name) && !names_url(name) && !match_name(Role::kDate, name));
  };
  const auto is_key_name = [&](const std::string& name) {
    return options.key_column || match_name(Role::kKey, name) || names_key(name);
  };
  if (std::ranges::any_of(pairs, is_key_name) && std::ranges::any_of(pairs, is_telling)) {
    return kLogfmt.syntax();
  }
  if (!chosen.empty()) return syntax_of(chosen_table(lines, options), lines);
  if (const std::optional<TextTable> table = recognize_layout(lines))
    return syntax_of(*table, lines);
  const auto is_time_name = [&](const std::string& name) {
    return match_name(Role::kTime, name) && is_telling(name);
  };
  if (std::ranges::any_of(pairs, is_time_name)) return kLogfmt.syntax();
  check_is_list(lines);
  return std::nullopt;
}

std::optional<Syntax> find_syntax(const Start& start, std::string_view format,
                                  const ReadOptions& options) {
  const auto log = std::ranges::find(kLogFormats, format, &LogFormat::format);
  if (log != kLogFormats.end()) return log->syntax();
  if (format == "auto" && !implies_table(options)) return detect(start, options);
  const Lines lines = start.lines();
  if (format == "keys" || format == "lirs" || lines.empty()) return std::nullopt;
  return syntax_of(format == "auto" || format == "csv" ? chosen_table(lines, options)
                                                       : named_layout(lines, format),
                   lines);
}

// Throws std::length_error as soon as they are too many.
std::uint64_t count_operations(std::string_view text, const Syntax& syntax, const Sample& sample,
                               const ReadOptions& options) {
  std::uint64_t operations = 0;
  try {
    const auto accesses = open_records(memory_source(text), syntax, sample, options);
    while (const Access* access = accesses->next()) {
      check_operations(access->count);
      check_operations(operations += access->count);
    }
  } catch (const FormatError&) {
    // It is reported when the text is read.
  }
  return operations;
}

// A line may stand for a million operations, so a short text can pass the limit only after long
// work. If it starts at such a rate, more of it is counted first, unless memory will run out soon.
void check_length(ByteSource& source, const Start& start, const Syntax& syntax,
                  const Sample& sample, const ReadOptions& options) {
  constexpr std::size_t kFarBytes = std::size_t{32} << 20;
  const std::uint64_t operations = count_operations(start.text(), syntax, sample, options);
  const bool dense = operations * kFarBytes > OpLog::kLimit * start.text().size();
  if (dense && options.max_memory.value_or(OpLog::kLimit) >= OpLog::kLimit) {
    count_operations(peek(source, kFarBytes), syntax, sample, options);
  }
}

}  // namespace

std::vector<std::string_view> text_formats() {
  std::vector<std::string_view> formats = {"keys", "lirs", "csv"};
  for (const LogFormat& log : kLogFormats) formats.push_back(log.format);
  for (const std::string_view layout : layout_formats()) formats.push_back(layout);
  return formats;
}

std::unique_ptr<AccessSource> open_text(ByteSource source, std::string_view format,
                                        const ReadOptions& options) {
  check(format, options);
  source = utf8_source(std::move(source));
  const Start start(source);
  const std::optional<Syntax> syntax = find_syntax(start, format, options);
  if (!syntax && options.block_size)
    throw FormatError("--block-size needs an offset and a size, and it has one key per line");
  if (!syntax) return open_list(std::move(source), format);
  const Sample sample(*syntax, start.text());
  if (!options.limit) check_length(source, start, *syntax, sample, options);
  return open_records(std::move(source), *syntax, sample, options);
}

}  // namespace tenure::detail
