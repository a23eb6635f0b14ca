// Cuts text into lines, however they end.

#ifndef TENURE_LIB_TRACE_TEXT_LINE_READER_H_
#define TENURE_LIB_TRACE_TEXT_LINE_READER_H_

#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <utility>

#include "io/bytes.h"
#include "io/source.h"

namespace tenure::detail {

// A fault that spoils one line alone, so that the reading can go on with the next.
class BrokenLine : public FormatError {
 public:
  using FormatError::FormatError;
};

struct Line {
  std::string_view text;
  std::uint64_t number = 0;  // From 1, as an editor counts.

  // These throw a FormatError and a BrokenLine that name this line.
  [[noreturn]] void fail(std::string_view problem) const;
  [[noreturn]] void reject(std::string_view problem) const;
};

// Reads UTF-8 or any other extension of ASCII. Lines end in LF, CRLF or CR. It drops byte-order
// marks and lines of nothing but blanks.
class LineReader {
 public:
  static constexpr std::size_t kMaxLineBytes = std::size_t{64} << 10;

  explicit LineReader(ByteSource source, std::size_t max_line_bytes = kMaxLineBytes)
      : source_(std::move(source)), max_line_bytes_(max_line_bytes) {}

  // Valid until the next call. Throws BrokenLine for a line that is too long or is not text.
  std::optional<Line> next();

 private:
  // The most of a broken line that is passed over in search of its end.
  static constexpr std::size_t kMaxBrokenBytes = std::size_t{16} << 20;

  Line read_line();
  [[noreturn]] void skip_broken(const Line& line, const std::string& problem);
  void skip_ending();

  // Whether `buffer_` reaches `offset` bytes past `start_`, after reading more if need be.
  bool has(std::size_t offset);

  ByteSource source_;
  std::size_t max_line_bytes_;
  std::string buffer_;
  std::size_t start_ = 0;  // Of the unread part of `buffer_`.
  std::uint64_t number_ = 0;
  bool after_return_ = false;  // Whether the last line ended in CR, which an LF may follow.
};

}  // namespace tenure::detail

#endif  // TENURE_LIB_TRACE_TEXT_LINE_READER_H_
