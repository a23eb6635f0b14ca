#include "input.h"

#include <algorithm>
#include <chrono>
#include <stdexcept>

#include "absl/strings/str_join.h"
#include "absl/time/time.h"
#include "quantity.h"
#include "tenure/detail/base/machine_memory.h"

namespace tenure::cli {
namespace {

char to_delimiter(const std::string& text) {
  if (text == "tab" || text == "\\t") return '\t';
  if (text == "space") return ' ';
  if (text.size() == 1) return text[0];
  throw std::invalid_argument("--delimiter '" + text + "' must be one byte, 'tab' or 'space'");
}

bool to_header(const std::string& text) {
  if (text == "yes" || text == "no") return text == "yes";
  throw std::invalid_argument("--header '" + text + "' must be 'yes' or 'no'");
}

// A number of seconds or of days, or Abseil's spelling of a duration, such as 1h30m.
std::optional<std::chrono::nanoseconds> parse_duration(const std::string& text) {
  const std::size_t unit = std::min(text.find_first_not_of("0123456789."), text.size());
  const bool days = text.substr(unit) == "d";
  const std::string spelled =
      days ? text.substr(0, unit) + 'h' : text + (unit == text.size() ? "s" : "");
  absl::Duration duration;
  if (!absl::ParseDuration(spelled, &duration) || duration <= absl::ZeroDuration())
    return std::nullopt;
  return absl::ToChronoNanoseconds(duration * (days ? 24 : 1));
}

Lifetime to_ttl(const std::string& text) {
  if (text == "none") return Lifetime::forever();
  if (const auto duration = parse_duration(text)) return *duration;
  throw std::invalid_argument(
      "--ttl '" + text + "' must be 'none', or a time above 0 such as 90, 500ms, 5m, 1h30m or 7d");
}

std::chrono::nanoseconds to_time_unit(const std::string& text) {
  if (const auto duration =
          parse_duration(text.find_first_of("0123456789") == 0 ? text : '1' + text))
    return *duration;
  throw std::invalid_argument("--time-unit '" + text +
                              "' must be s, ms, us, ns, or a time such as 100ns");
}

std::size_t to_memory(const std::string& text) {
  const std::optional<double> share = parse_share(text);
  if (!share || *share > 1) return Command::to_size("--max-memory", text);
  return static_cast<std::size_t>(*share * static_cast<double>(detail::machine_memory()));
}

}  // namespace

Input::Input(Command& command, Files files) {
  const Command::Section section(command, kInputFlags);
  const std::string help =
      "A recording, a log or a trace, plain or compressed; - for standard input";
  if (files == Files::kOne) {
    command.option(
        "trace", "FILE", help, [this](auto& text) { paths_ = {text}; }, /*required=*/true);
  } else {
    command.rest("trace", "FILE", help + ". Several are read in time order", paths_,
                 /*required=*/files == Files::kOneOrMore);
  }
  command.option("--format", "NAME", absl::StrJoin(trace_formats(), ", ") + ". Default: auto",
                 into(options_.format));
  command.option("--key-column", "COLUMN",
                 "A name, a path such as request.uri, or a number from 1. Default: by its name",
                 into(options_.key_column));
  const std::string likewise = "Likewise, or none";
  command.option("--size-column", "COLUMN", likewise, into(options_.size_column));
  command.option("--cost-column", "COLUMN", likewise, into(options_.cost_column));
  command.option("--time-column", "COLUMN", likewise, into(options_.time_column));
  command.option("--op-column", "COLUMN", likewise, into(options_.op_column));
  command.option("--ttl-column", "COLUMN", likewise, into(options_.ttl_column));
  command.option("--count-column", "COLUMN", likewise, into(options_.count_column));
  command.option("--time-unit", "UNIT",
                 "Of times that are numbers: s, ms, us or ns. Default: by their size",
                 [this](auto& text) { options_.time_unit = to_time_unit(text); });
  command.option("--delimiter", "CHAR", "Between columns: a character, tab or space",
                 [this](auto& text) { options_.delimiter = to_delimiter(text); });
  command.option("--header", "yes|no", "Whether the first row names the columns",
                 [this](auto& text) { options_.header = to_header(text); });
  command.flag("--ignore-sizes", "Take every size as 1, so that capacities count entries",
               options_.ignore_sizes);
  command.size("--block-size", "For a disk's trace: the size of the cache's blocks",
               options_.block_size);
  command.option("--ttl", "TIME", "Give every entry this lifetime, such as 90, 5m or 7d, or none",
                 [this](auto& text) { options_.ttl = to_ttl(text); });
  command.count("--limit", "Read no more than this many requests", options_.limit);
  command.option("--max-memory", "SIZE",
                 "The most to use, such as 2GB or 25%. Default: 50%, for the trace alone",
                 [this](auto& text) { options_.max_memory = to_memory(text); });
}

}  // namespace tenure::cli
