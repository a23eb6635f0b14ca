#include "trace/formats/expansion.h"

#include <fmt/format.h>

#include <algorithm>
#include <cstdint>
#include <memory>
#include <stdexcept>
#include <string>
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
// So many are kept of any file, in case what is extraordinary comes later.
constexpr std::size_t kSmallFile = std::size_t{4} << 20;
// Lines much longer than this are best left to the reader, which may refuse the very first.
constexpr std::uint64_t kLongLine = 1024;

std::uint64_t count_of(char byte, std::string_view text) {
  if (text.find(byte) == std::string_view::npos) return 0;  // Finding is faster than counting.
  return static_cast<std::uint64_t>(std::ranges::count(text, byte));
}

// `taken` grows as `expanded` takes compressed bytes, of which `grace` may be of any kind. It
// returns whether there is nothing more to count.
bool count_ahead(ByteSource expanded, const std::size_t& taken, std::size_t grace,
                 std::size_t limit) {
  const std::string start = peek(expanded, kSniffBytes);
  if (start.starts_with(kRecordingFormat.magic)) return true;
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
    const bool ordinary = taken > grace + bytes / kExtraordinaryRatio;
    const bool long_lines = bytes > grace * kExtraordinaryRatio + count * kLongLine;
    if (ordinary || long_lines || taken > kMostKept) return false;
  }
  return true;
}

// Counts at the start, and once more if a small file only later begins to expand so much.
class Expansion {
 public:
  Expansion(std::size_t limit, Decompressor open, ByteSource compressed)
      : limit_(limit), open_(open), compressed_(std::move(compressed)) {
    watching_ = !count(kReadBytes);
    expanded_ = open_([this](std::span<char> buffer) { return supply(buffer); });
  }
  Expansion(const Expansion&) = delete;
  Expansion& operator=(const Expansion&) = delete;

  std::size_t read(std::span<char> buffer) {
    if (watching_ && given_since_supply_ > kExtraordinaryRatio * kReadBytes) {
      watching_ = false;
      count(kSmallFile);
    }
    const std::size_t size = expanded_(buffer);
    given_since_supply_ += size;
    return size;
  }

 private:
  // It has a decoder of its own, which starts from the first byte.
  bool count(std::size_t grace) {
    std::size_t taken = 0;
    const auto source = [&](std::span<char> buffer) { return read_kept(taken, buffer); };
    return count_ahead(open_(source), taken, grace, limit_);
  }

  std::size_t supply(std::span<char> buffer) {
    given_since_supply_ = 0;
    if (supplied_ >= kSmallFile) watching_ = false;
    if (watching_ || supplied_ < kept_.size()) return read_kept(supplied_, buffer);
    std::string().swap(kept_);
    return compressed_(buffer);
  }

  std::size_t read_kept(std::size_t& position, std::span<char> buffer) {
    if (position == kept_.size()) read_into(kept_, compressed_, buffer.size());
    const std::size_t size = kept_.copy(buffer.data(), buffer.size(), position);
    position += size;
    return size;
  }

  std::size_t limit_;
  Decompressor open_;
  ByteSource compressed_;
  std::string kept_;       // The start of `compressed_`, for as long as it may be needed.
  bool watching_ = false;  // Whether it may yet count again.

  ByteSource expanded_;
  std::size_t supplied_ = 0;  // To its decoder, from `kept_`.
  std::uint64_t given_since_supply_ = 0;
};

}  // namespace

ByteSource expand_within(std::size_t limit, Decompressor open, ByteSource compressed) {
  return [expansion = std::make_shared<Expansion>(limit, open, std::move(compressed))](
             std::span<char> buffer) { return expansion->read(buffer); };
}

}  // namespace tenure::detail
