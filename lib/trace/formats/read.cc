#include "trace/formats/read.h"

#include <stdexcept>
#include <utility>

#include "absl/strings/match.h"
#include "absl/strings/str_join.h"
#include "io/bytes.h"
#include "recording/record_format.h"
#include "tenure/detail/base/printable.h"
#include "trace/formats/decompress.h"
#include "trace/formats/oracle_general.h"
#include "trace/model/builder.h"
#include "trace/text/read_text.h"

namespace tenure {

std::vector<std::string> trace_formats() {
  std::vector<std::string> formats = {"auto", "recording", "oracleGeneral"};
  for (const std::string_view format : detail::text_formats()) formats.emplace_back(format);
  return formats;
}

namespace detail {
namespace {

bool is_binary(const std::string& format) {
  return format == "recording" || format == "oracleGeneral";
}

bool is_for_text(const ReadOptions& options) {
  return !chosen_columns(options).empty() || options.delimiter || options.header ||
         options.block_size;
}

void check(const ReadOptions& options) {
  if (is_binary(format_named(options.format)) && is_for_text(options)) {
    throw std::invalid_argument(
        "columns, a delimiter, a header and a block size can be chosen for text, not for " +
        options.format);
  }
  if (options.block_size == 0) throw std::invalid_argument("a block size must be 1 or more");
  if (options.limit == 0) throw std::invalid_argument("a limit must be 1 or more");
  if (options.time_unit && options.time_unit->count() <= 0)
    throw std::invalid_argument("a unit of time must be more than 0");
}

// Decompresses `source`, and returns the format that the options name or its first bytes show. For
// text that is "auto".
std::string unpack(ByteSource& source, const ReadOptions& options) {
  check(options);
  source = options.limit ? decompressed(std::move(source), std::nullopt)
                         : decompressed(std::move(source));
  std::string format = format_named(options.format);
  if (format != "auto" || is_for_text(options)) return format;
  const std::string start = peek(source, kSniffBytes);
  const std::string_view magic = kRecordingFormat.magic;
  if (!start.empty() && magic.starts_with(start.substr(0, magic.size()))) return "recording";
  return is_oracle_general(start) ? "oracleGeneral" : format;
}

std::unique_ptr<AccessSource> open_as(const std::string& format, ByteSource source,
                                      const ReadOptions& options) {
  if (format == "recording")
    throw FormatError("a recording cannot be read together with other files");
  if (format == "oracleGeneral") return open_oracle_general(std::move(source));
  return open_text(std::move(source), format, options);
}

}  // namespace

TraceData read_trace(ByteSource source, const ReadOptions& options) {
  const std::string format = unpack(source, options);
  if (format == "recording") return read_recording(std::move(source), options);
  return build_trace(*open_as(format, std::move(source), options), options);
}

std::unique_ptr<AccessSource> open_log(ByteSource source, const ReadOptions& options) {
  const std::string format = unpack(source, options);
  return open_as(format, std::move(source), options);
}

std::string format_named(std::string_view name) {
  const std::vector<std::string> formats = trace_formats();
  for (const std::string& format : formats) {
    if (absl::EqualsIgnoreCase(std::string(name), format)) return format;
  }
  throw std::invalid_argument("unknown format " + excerpt(name) + "; choose one of " +
                              absl::StrJoin(formats, ", "));
}

}  // namespace detail
}  // namespace tenure
