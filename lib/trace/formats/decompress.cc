#include "trace/formats/decompress.h"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <utility>

#include "io/bytes.h"
#include "trace/formats/decoders.h"
#include "trace/formats/expansion.h"
#include "trace/formats/libarchive_source.h"
#include "trace/formats/oracle_general.h"

namespace tenure::detail {
namespace {

using namespace std::string_view_literals;

bool is_gzip(std::string_view start) { return start.starts_with("\x1F\x8B\x08"); }
bool is_xz(std::string_view start) { return start.starts_with("\xFD\x37zXZ"); }
bool is_lz4(std::string_view start) { return start.starts_with("\x04\x22\x4D\x18"); }

bool is_zstd(std::string_view start) {
  const bool skippable_frame =
      !start.empty() && (start[0] & 0xF0) == 0x50 && start.substr(1).starts_with("\x2A\x4D\x18");
  return skippable_frame || start.starts_with("\x28\xB5\x2F\xFD");
}

// Its signature could start a key. A real file has a byte that is not text by its fifteenth.
bool is_bzip2(std::string_view start) {
  if (start.size() < 4 || !start.starts_with("BZh") || start[3] < '1' || start[3] > '9') {
    return false;
  }
  const bool cut_in_header = "1AY&SY"sv.starts_with(start.substr(4, 6)) && start.size() < 15 &&
                             start.find('\n') == std::string_view::npos;
  return cut_in_header || std::ranges::any_of(start, [](unsigned char byte) {
           return byte < ' ' && byte != '\t' && byte != '\n' && byte != '\r';
         });
}

struct Compression {
  std::string_view name;
  bool (*matches)(std::string_view start);
  Decompressor open;
};

constexpr std::array kCompressions = {
    Compression{"gzip", is_gzip, gzip_source}, Compression{"zstd", is_zstd, zstd_source},
    Compression{"xz", is_xz, xz_source},       Compression{"bzip2", is_bzip2, bzip2_source},
    Compression{"lz4", is_lz4, lz4_source},
};

struct Foreign {
  std::string_view magic;
  std::string_view advice;
  std::size_t offset = 0;
};

constexpr std::string_view kTarAdvice =
    "a tar archive; extract the trace, or pipe it in from tar -xOf ARCHIVE MEMBER";

constexpr std::array kForeign = {
    Foreign{"PK\3\4", "a zip archive or a workbook; extract the trace, or save it as CSV"},
    Foreign{"PK\5\6", "an empty zip archive"},
    Foreign{"7z\xBC\xAF\x27\x1C", "a 7z archive; extract the trace"},
    Foreign{"ustar\0"sv, kTarAdvice, 257},
    Foreign{"ustar  \0"sv, kTarAdvice, 257},
    Foreign{"\x02\x21\x4C\x18", "in the legacy format of lz4, which can hide a cut; decompress it"},
    Foreign{"\xFF\xFE\0\0"sv, "text in UTF-32; save it as UTF-8"},
    Foreign{"\0\0\xFE\xFF"sv, "text in UTF-32; save it as UTF-8"},
};

// An oracleGeneral file starts with a timestamp, which may happen to equal a signature. But a tiny
// compressed file can pass for one record, and so can the run of 0xFF that is a long match in lz4.
bool is_surely_oracle_general(std::string_view start) {
  constexpr std::size_t kRecord = OracleRecord::kBytes;
  return start.size() > kRecord && start.size() % kRecord == 0 && is_oracle_general(start) &&
         start.find(std::string(kRecord, '\xFF')) == std::string_view::npos;
}

// The compression that the first bytes of `source` show, if any. Refuses a foreign file.
const Compression* identify(ByteSource& source) {
  const std::string start = peek(source, kSniffBytes);
  if (is_surely_oracle_general(start)) return nullptr;
  for (const Compression& compression : kCompressions) {
    if (compression.matches(start)) return &compression;
  }
  for (const auto& [magic, advice, offset] : kForeign) {
    if (start.find(magic, offset) == offset) throw FormatError(std::string(advice));
  }
  return nullptr;
}

}  // namespace

ByteSource decompressed(ByteSource source, std::optional<std::size_t> limit) {
  const Compression* outer = identify(source);
  if (outer == nullptr) return source;
  source = limit ? expand_within(*limit, outer->open, std::move(source))
                 : outer->open(std::move(source));
  if (const Compression* inner = identify(source)) {
    throw FormatError(
        fmt::format("compressed twice, with {} and then {}; undo one", inner->name, outer->name));
  }
  return source;
}

}  // namespace tenure::detail
