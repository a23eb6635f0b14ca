#include "trace/formats/expansion.h"

#include <fmt/format.h>

#include <algorithm>
#include <cstdint>
#include <stdexcept>
#include <utility>

#include "recording/record_format.h"
#include "trace/formats/oracle_general.h"
#include "trace/text/utf8_source.h"

namespace tenure::detail {
namespace {

// Counting goes on while each compressed byte gives at least this many.
constexpr std::uint64_t kExtraordinaryRatio = 100;
// The compressed bytes are kept in order to be read again, as a pipe gives them only once.
constexpr std::size_t kMostKept = std::size_t{64} << 20;
// Lines much longer than this are best left to the reader, which may refuse the very first.
constexpr std::uint64_t kLongLine = 1024;

std::uint64_t count_of(char byte, std::string_view text) {
  if (text.find(byte) == std::string_view::npos) return 0;  // Finding is faster than counting.
  return static_cast<std::uint64_t>(std::ranges::count(text, byte));
}

// `kept` grows as `expanded` takes compressed bytes.
void count_ahead(ByteSource expanded, const std::string& kept, std::size_t limit) {
  const std::string start = peek(expanded, kSniffBytes);
  if (start.starts_with(kRecordingFormat.magic)) return;
  const bool records = is_oracle_general(start);
  if (!records) expanded = utf8_source(std::move(expanded));

  std::uint64_t bytes = 0;
  std::uint64_t feeds = 0;
  std::uint64_t returns = 0;
  std::string buffer(kReadBytes, '\0');
  while (const std::size_t size = expanded(buffer)) {
    bytes += size;
    if (!records) {
      feeds += count_of('\n', {buffer.data(), size});
      returns += count_of('\r', {buffer.data(), size});
    }
    // A line ends in LF, CR or both, so there are at least as many lines as there are of either.
    const std::uint64_t count = records ? bytes / OracleRecord::kBytes : std::max(feeds, returns);
    if (count > limit) {
      throw std::length_error(fmt::format("it expands to more than the limit of {} {}", limit,
                                          records ? "records" : "lines"));
    }
    const bool ordinary = kept.size() > kReadBytes + bytes / kExtraordinaryRatio;
    if (ordinary || kept.size() > kMostKept || bytes > kReadBytes + count * kLongLine) return;
  }
}

}  // namespace

void check_expansion(ByteSource& compressed, Decompressor open, std::size_t limit) {
  std::string kept;
  const auto keeping = [&](std::span<char> buffer) {
    const std::size_t before = kept.size();
    read_into(kept, compressed, buffer.size());
    return kept.copy(buffer.data(), buffer.size(), before);
  };
  count_ahead(open(keeping), kept, limit);
  put_back(compressed, std::move(kept));
}

}  // namespace tenure::detail
