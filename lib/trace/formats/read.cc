#include "trace/formats/read.h"

#include <stdexcept>
#include <utility>

#include "io/bytes.h"
#include "recording/record_format.h"
#include "trace/formats/decompress.h"
#include "trace/formats/oracle_general.h"
#include "trace/text/read_text.h"

namespace tenure::detail {
namespace {

constexpr std::size_t kSniffBytes = 16 * OracleRecord::kBytes;

// Recognizes the binary formats from their first bytes. Returns kAuto for text.
Format sniff(std::string_view start) {
  const std::string_view magic = kRecordingFormat.magic;
  if (!start.empty() && magic.starts_with(start.substr(0, magic.size()))) return Format::kRecording;
  if (is_oracle_general(start)) return Format::kOracleGeneral;
  return Format::kAuto;
}

// Any option about columns, the delimiter or the header implies that the format is CSV.
Format format_asked(const ReadOptions& options) {
  const Format format = format_named(options.format);
  if (!options.key_column && !options.size_column && !options.cost_column && !options.delimiter &&
      !options.header) {
    return format;
  }
  if (format == Format::kAuto || format == Format::kCsv) return Format::kCsv;
  throw std::invalid_argument("columns, a delimiter and a header can be chosen for csv, not for " +
                              options.format);
}

}  // namespace

TraceData read_trace(ByteSource source, const ReadOptions& options) {
  Format format = format_asked(options);
  source = decompressed(std::move(source));
  if (format == Format::kAuto) format = sniff(peek(source, kSniffBytes));
  if (format == Format::kRecording) {
    if (options.ignore_sizes) {
      throw std::invalid_argument("a recording's sizes cannot be ignored; convert it to CSV first");
    }
    return read_recording(std::move(source), MemoryLimit(options.max_memory));
  }

  TraceData data;
  Builder builder(data, options);
  if (format == Format::kOracleGeneral) {
    read_oracle_general(source, builder);
  } else {
    read_text(std::move(source), format, options, builder);
  }
  if (data.steps.size() == 0) throw FormatError("it holds no requests");
  if (options.ignore_sizes) data.source += ", with every size taken as 1";
  return data;
}

}  // namespace tenure::detail
