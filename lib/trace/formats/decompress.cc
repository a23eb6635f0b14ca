#include "trace/formats/decompress.h"

#include <array>
#include <utility>

#include "io/bytes.h"
#include "trace/formats/gzip_source.h"
#include "trace/formats/oracle_general.h"
#include "trace/formats/zstd_source.h"

namespace tenure::detail {
namespace {

using namespace std::string_view_literals;

struct Foreign {
  std::string_view magic;
  std::string_view advice;
};

constexpr std::array kForeign = {
    Foreign{"\xFD\x37zXZ", "compressed with xz; decompress it, or use gzip or zstd"},
    Foreign{"BZh91AY&SY", "compressed with bzip2; decompress it, or use gzip or zstd"},
    Foreign{"PK\3\4", "a zip archive or a workbook; extract the trace, or save it as CSV"},
    Foreign{"\xFF\xFE\0\0"sv, "text in UTF-32; save it as UTF-8"},
    Foreign{"\0\0\xFE\xFF"sv, "text in UTF-32; save it as UTF-8"},
};

constexpr std::size_t kSniffBytes = 16 * OracleRecord::kBytes;

ByteSource unpacked(ByteSource source) {
  const std::string start = peek(source, kSniffBytes);
  // An oracleGeneral file starts with a timestamp, which may happen to equal a compression format's
  // signature.
  if (start.size() == kSniffBytes && is_oracle_general(start)) return source;
  if (is_zstd(start)) return zstd_source(std::move(source));
  if (is_gzip(start)) return gzip_source(std::move(source));
  return source;
}

void refuse_foreign(std::string_view start) {
  if (is_oracle_general(start)) return;
  for (const Foreign& foreign : kForeign) {
    if (start.starts_with(foreign.magic)) throw FormatError(std::string(foreign.advice));
  }
}

}  // namespace

ByteSource decompressed(ByteSource source) {
  source = unpacked(std::move(source));
  refuse_foreign(peek(source, kSniffBytes));
  return source;
}

}  // namespace tenure::detail
