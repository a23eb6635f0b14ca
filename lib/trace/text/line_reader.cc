#include "trace/text/line_reader.h"

#include <fmt/format.h>

#include <algorithm>

#include "trace/text/fields.h"

namespace tenure::detail {

void Line::fail(std::string_view problem) const {
  throw FormatError(fmt::format("line {}: {}", number, problem));
}

void Line::reject(std::string_view problem) const {
  throw BrokenLine(fmt::format("line {}: {}", number, problem));
}

std::optional<Line> LineReader::next() {
  while (has(0)) {
    if (std::exchange(after_return_, false) && buffer_[start_] == '\n') {
      ++start_;
      continue;
    }
    Line line = read_line();
    while (line.text.starts_with(kByteOrderMark)) line.text.remove_prefix(kByteOrderMark.size());
    if (!trim(line.text).empty()) return line;
  }
  return std::nullopt;
}

Line LineReader::read_line() {
  const auto is_control = [](unsigned char byte) { return byte < ' ' && byte != '\t'; };
  Line line{.text = {}, .number = ++number_};
  std::size_t length = 0;
  do {
    line.text = std::string_view{buffer_}.substr(start_);
    length =
        std::find_if(line.text.begin() + length, line.text.end(), is_control) - line.text.begin();
    if (length > max_line_bytes_) {
      skip_broken(line, fmt::format("longer than {} bytes", max_line_bytes_));
    }
  } while (length == line.text.size() && has(length));

  line.text = std::string_view{buffer_}.substr(start_, length);
  start_ += length;
  if (start_ == buffer_.size()) return line;
  if (const char byte = buffer_[start_]; byte != '\n' && byte != '\r') {
    skip_broken(line,
                fmt::format("byte 0x{:02x} is not text; the file has control characters, is "
                            "binary and of no known format, or is UTF-16 without a byte-order mark",
                            static_cast<unsigned>(byte)));
  }
  skip_ending();
  return line;
}

void LineReader::skip_broken(const Line& line, const std::string& problem) {
  for (std::size_t skipped = 0; has(0); ++skipped, ++start_) {
    if (skipped == kMaxBrokenBytes) line.fail(problem);
    if (buffer_[start_] != '\n' && buffer_[start_] != '\r') continue;
    skip_ending();
    break;
  }
  line.reject(problem);
}

void LineReader::skip_ending() { after_return_ = buffer_[start_++] == '\r'; }

inline bool LineReader::has(std::size_t offset) {
  if (start_ + offset < buffer_.size()) return true;
  buffer_.erase(0, std::exchange(start_, 0));
  read_into(buffer_, source_, kReadBytes);
  return offset < buffer_.size();
}

}  // namespace tenure::detail
