// The tables that need no header: published traces, and the plainest logs.

#include <algorithm>
#include <array>

#include "absl/strings/ascii.h"
#include "trace/model/numeric_key.h"
#include "trace/text/table.h"
#include "trace/text/times.h"
#include "trace/text/words.h"

namespace tenure::detail {
namespace {

bool is_at_least(const std::string& number, const std::string& other) {
  return parse_digits(number) >= parse_digits(other);
}

// The last field is the line's number, or else 0 like the one before it.
bool is_arc(const Fields& row, const Fields& before) {
  return std::ranges::all_of(row, is_digits) && row[1] != "0" && row[2] == "0" &&
         is_at_least(row[3], before[3]);
}

bool is_adaptsize(const Fields& row, const Fields& before) {
  return std::ranges::all_of(row, is_digits) && is_at_least(row[0], before[0]);
}

bool is_rocksdb(const Fields& row, const Fields& /*before*/) {
  return is_digits(row[1]) && (row[9] == "0" || row[9] == "1");
}

// The key is a signed hash, and the last field is a part of a second.
bool is_wikipedia(const Fields& row, const Fields& before) {
  return is_at_least(row[0], before[0]) && parse_number<std::int64_t>(row[1]) &&
         !is_digits(row.back()) && parse_real(row.back());
}

// A phrase such as "get well soon" is a key.
bool is_command(const Fields& row, const Fields& /*before*/) {
  return row.size() == 2 || row[1].find_first_of("0123456789:/_") != std::string::npos;
}

// With no operation to go by, a number is a time only if it rises, and is not one small whole
// number beside another.
bool is_timed(const Fields& row, const Fields& before) {
  const std::optional<double> time = parse_real(row[0]);
  if (!time) return !parse_moment(row[1]);
  constexpr double kJitter = 1e-7;  // About three minutes, in a time since 1970.
  return *time * (1 + kJitter) >= parse_real(before[0]) &&
         (*time >= 1e9 || !is_digits(row[0]) || !parse_real(row[1]));
}

struct Layout {
  std::string_view format;  // Its name as an option, if it has one.
  std::string_view description;
  std::string_view columns;     // As the vocabulary names them. "..." is any further fields.
  std::string_view delimiters;  // Those that it is recognized with, its own first.

  // What a row must show, besides that its times, sizes and operations are such.
  bool (*matches)(const Fields& row, const Fields& before) = nullptr;
};

constexpr std::string_view kCommas = ",;\t|";

constexpr std::string_view kNoBars = ",;\t ";

// The first that fits is taken.
constexpr std::array kLayouts = {
    Layout{"arc", "ARC's text", "first_block block_count unused number", " ", is_arc},
    Layout{"adaptsize", "AdaptSize's text", "time key size", " ", is_adaptsize},
    Layout{"twitter", "Twitter's CSV", "time key key_size value_size client op ttl", kCommas},
    Layout{"rocksdb", "RocksDB's block cache trace",
           "time block_id block_type block_size cf_id cf_name level sst_file caller no_insert "
           "get_id get_key_id "
           "data_size is_hit key_exists keys_in_block table_id sequence block_key_size "
           "get_key_size block_offset",
           kCommas, is_rocksdb},
    Layout{"msr", "MSR Cambridge's disk trace", "time hostname disk op offset size latency",
           kCommas},
    Layout{"alibaba", "Alibaba's disk trace", "device op offset size time", kCommas},
    Layout{"spc", "an SPC disk trace", "asu lba size op time ...", kCommas},
    Layout{"wikibench", "WikiBench's text", "number time url save_flag", " "},
    Layout{"", "Wikipedia's TSV", "time key image_type size time_firstbyte", "\t", is_wikipedia},
    Layout{"", "Wikipedia's TSV", "time key size time_firstbyte", "\t", is_wikipedia},
    Layout{"", "Squid's log", "time elapsed client result size method url ...", " "},
    Layout{"", "text", "time method url status size ...", kDelimiters},
    Layout{"", "text", "time method url status ...", kDelimiters},
    Layout{"", "text", "time url status size ...", kDelimiters},
    Layout{"", "text", "time url status ...", kDelimiters},
    Layout{"", "text", "method url status size ...", kNoBars},
    Layout{"", "text", "method url status ...", kNoBars},
    Layout{"", "text", "time log_level op key ...", " "},
    Layout{"", "text", "time op key size ttl", kDelimiters},
    Layout{"", "text", "time op key size", kDelimiters},
    Layout{"", "text", "time op key ...", kDelimiters},
    Layout{"", "text", "time key op size", kDelimiters},
    Layout{"", "text", "time key op", kDelimiters},
    Layout{"", "text", "op key size", kNoBars},
    Layout{"", "text", "op key ...", kNoBars, is_command},
    Layout{"", "text", "time key size", kDelimiters, is_timed},
    Layout{"", "text", "time key", kDelimiters, is_timed},
};

TextTable table_of(const Layout& layout, char delimiter) {
  TextTable table{.delimiter = delimiter,
                  .names = fields_of(layout.columns, ' '),
                  .layout = layout.description};
  table.open_ended = table.names.back() == "...";
  if (table.open_ended) table.names.pop_back();
  return table;
}

// Only these tell a column of statuses from one of small sizes.
constexpr std::string_view kUsualStatuses =
    "200 201 204 206 301 302 304 307 400 401 403 404 429 499 500 502 503 504";

bool is_level(const std::string& field) {
  return place_among("trace debug info warn warning error", plain_word(field)).has_value();
}

bool suits(const std::string& name, const std::string& field) {
  // A date alone is often a part of a key.
  if (name == "time") return parse_real(field) || parse_moment(field).value_or(Moment{}).has_clock;
  if (name == "url") return field.starts_with('/') || field.starts_with("http");
  if (name == "method") return action_of(field, Dialect::kHttp).has_value();
  if (name == "status") return place_among(kUsualStatuses, field).has_value();
  if (name == "log_level") return is_level(field);
  if (name == "op") {
    const auto is_letter = [](char byte) { return byte == '_' || absl::ascii_isalpha(byte); };
    return std::ranges::all_of(field, is_letter) && !is_level(field) &&
           action_of(field, Dialect::kGeneral);
  }
  const bool counts = name.ends_with("size") || name == "offset" || name == "lba";
  return !counts || is_digits(field.substr(0, 1));
}

bool matches(const Layout& layout, const TextTable& table, const Fields& row,
             const Fields& before) {
  return std::equal(table.names.begin(), table.names.end(), row.begin(), suits) &&
         (layout.matches == nullptr || layout.matches(row, before));
}

// Whether most of `lines` have its number of fields, and nine in ten of those match.
bool fits(const Layout& layout, const TextTable& table, Lines lines) {
  std::size_t candidates = 0;
  std::size_t rows = 0;
  std::size_t matching = 0;
  Fields before(table.names.size());
  for (const Line& line : lines) {
    if (line.text.starts_with('#')) continue;
    ++candidates;
    Fields row = fields_of(line.text, table.delimiter);
    if (!fit_row(table, line.text, row) || row.back().empty()) continue;
    ++rows;
    if (matches(layout, table, row, before)) ++matching;
    before = row;
  }
  return 2 * rows > candidates && 10 * matching >= 9 * rows;
}

// A first line that has the right number of fields and no number among them, and is no row.
bool is_header(const Layout& layout, const TextTable& table, const Line& first) {
  const Fields names = fields_of(first.text, table.delimiter);
  return !first.text.starts_with('#') && names.size() == table.names.size() &&
         !names.back().empty() && std::ranges::none_of(names, is_digits) &&
         std::ranges::none_of(names[0], absl::ascii_isdigit) &&
         !matches(layout, table, names, Fields(names.size()));
}

}  // namespace

std::vector<std::string_view> layout_formats() {
  std::vector<std::string_view> formats;
  for (const Layout& layout : kLayouts) {
    if (!layout.format.empty()) formats.push_back(layout.format);
  }
  return formats;
}

std::optional<TextTable> recognize_layout(Lines lines) {
  for (const Layout& layout : kLayouts) {
    for (const char delimiter : layout.delimiters) {
      const TextTable table = table_of(layout, delimiter);
      // If there is a header, the user must say which column holds the key.
      if (fits(layout, table, lines) && !is_header(layout, table, lines[0])) return table;
    }
  }
  return std::nullopt;
}

TextTable named_layout(Lines lines, std::string_view format) {
  const Layout& layout = *std::ranges::find(kLayouts, format, &Layout::format);
  TextTable table = table_of(layout, layout.delimiters[0]);
  const auto suited = std::ranges::find_if(kDelimiters, [&](char delimiter) {
    return fields_of(lines[lines.size() / 2].text, delimiter).size() == table.names.size();
  });
  if (suited != kDelimiters.end()) table.delimiter = *suited;
  if (is_header(layout, table, lines[0])) table.header = 0;
  return table;
}

}  // namespace tenure::detail
