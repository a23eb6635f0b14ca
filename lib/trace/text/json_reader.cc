// Reads JSON Lines and JSON arrays.

#include <fmt/format.h>
#include <simdjson.h>

#include <utility>

#include "absl/strings/ascii.h"
#include "tenure/detail/base/printable.h"
#include "trace/text/record.h"

namespace tenure::detail {
namespace {

// Cuts text into its outermost values, or into the elements of its outermost arrays, so that a file
// of any length is parsed a piece at a time and a broken piece spoils no other.
class JsonCutter {
 public:
  explicit JsonCutter(ByteSource source) : source_(std::move(source)) {}

  // Whether the last piece is an element of the first array.
  bool in_first_array() const { return in_array_ && arrays_ == 1; }

  // Makes `piece` the next one, and returns the line on which it starts.
  std::optional<Line> next(std::string& piece) {
    if (!skip_to_value()) return std::nullopt;
    const Line line{{}, line_};
    piece.clear();
    has_array_ = false;
    int depth = 0;
    bool quoted = false;
    bool escaped = false;
    for (; has_byte(); advance()) {
      const char byte = buffer_[position_];
      if (byte == '\n' && (quoted || depth <= 0 || !may_span_lines(piece))) break;
      if (byte == '{' && follows_cut(piece)) return line;
      if (quoted) {
        quoted = escaped || byte != '"';
        escaped = !escaped && byte == '\\';
      } else if (byte == '"') {
        quoted = true;
      } else if (byte == '{' || byte == '[') {
        ++depth;
        has_array_ |= byte == '[';
      } else if (in_array_ && depth == 0 && (byte == ',' || byte == ']')) {
        break;
      } else if ((byte == '}' || byte == ']') && --depth == 0 && piece.starts_with('{')) {
        piece += byte;
        advance();
        break;
      }
      if (piece.size() == kMaxPieceBytes)
        line.fail(fmt::format("a JSON value is longer than {} bytes", kMaxPieceBytes));
      piece += byte;
    }
    if (!in_array_ && !one_line_each_) one_line_each_ = line_ == line.number;
    return line;
  }

 private:
  static constexpr std::size_t kMaxPieceBytes = std::size_t{16} << 20;

  bool skip_to_value() {
    for (; has_byte(); advance()) {
      const char byte = buffer_[position_];
      if (byte == (in_array_ ? ']' : '[')) {
        in_array_ = !in_array_;
        if (in_array_) ++arrays_;
      } else if (!absl::ascii_isspace(byte) && byte != ',' &&
                 kByteOrderMark.find(byte) == std::string_view::npos) {
        return true;
      }
    }
    if (std::exchange(in_array_, false)) Line{{}, line_}.reject("the JSON array is cut short");
    return false;
  }

  bool may_span_lines(std::string_view piece) const {
    return in_array_ || (one_line_each_ != true && piece.starts_with('{'));
  }

  // Until a whole value has shown whether each has a line, an object that starts a line where no
  // value can stand shows that the one before it was cut short.
  bool follows_cut(std::string_view piece) const {
    return !in_array_ && !one_line_each_ && piece.ends_with('\n') && !has_array_ &&
           piece[piece.find_last_not_of(" \t\r\n")] != ':';
  }

  bool has_byte() {
    if (position_ < buffer_.size()) return true;
    buffer_.clear();
    position_ = 0;
    read_into(buffer_, source_, kReadBytes);
    return !buffer_.empty();
  }

  void advance() { line_ += buffer_[position_++] == '\n' ? 1 : 0; }

  ByteSource source_;
  std::string buffer_;
  std::size_t position_ = 0;  // In `buffer_`.
  std::uint64_t line_ = 1;
  bool in_array_ = false;
  std::uint64_t arrays_ = 0;
  std::optional<bool> one_line_each_;
  bool has_array_ = false;  // Whether the current piece has opened one.
};

class JsonReader : public RecordReader {
 public:
  explicit JsonReader(ByteSource source) : cutter_(std::move(source)) {}

  bool next(Record& record) override {
    const std::optional<Line> line = cutter_.next(piece_);
    if (!line) return false;
    record.begin(line->number);
    piece_.reserve(piece_.size() + simdjson::SIMDJSON_PADDING);
    simdjson::dom::element value;
    if (const simdjson::error_code error = parser_.parse(piece_).get(value)) {
      line->reject(
          fmt::format("{} is not JSON: {}", excerpt(piece_), simdjson::error_message(error)));
    }
    if (value.is_array() || (!value.is_object() && !cutter_.in_first_array())) {
      line->reject(excerpt(piece_) + " is neither a JSON object nor in one array of keys");
    }
    path_ = value.is_object() ? "" : "element";
    add(record, value);
    return true;
  }

 private:
  // The parser limits the depth.
  void add(Record& record, simdjson::dom::element value) {
    using Type = simdjson::dom::element_type;
    switch (value.type()) {
      case Type::OBJECT:
        for (const std::size_t length = path_.size();
             const auto [name, inner] : value.get_object()) {
          if (length < kMaxPathBytes)
            path_.append(length == 0 ? "" : ".").append(name.substr(0, kMaxPathBytes));
          add(record, inner);
          path_.resize(length);
        }
        return;
      case Type::ARRAY:
        for (const simdjson::dom::element inner : value.get_array()) add(record, inner);
        return;
      case Type::STRING:
        return record.add(column(path_), value.get_string().value());
      case Type::INT64:
        return record.add(column(path_), std::to_string(value.get_int64().value()));
      case Type::UINT64:
        return record.add(column(path_), std::to_string(value.get_uint64().value()));
      case Type::DOUBLE:
        return record.add(column(path_), fmt::format("{}", value.get_double().value()));
      case Type::BOOL:
        return record.add(column(path_), value.get_bool().value() ? "true" : "false");
      default:
        return record.add(column(path_), "");
    }
  }

  static constexpr std::size_t kMaxPathBytes = 200;

  JsonCutter cutter_;
  simdjson::dom::parser parser_;
  std::string piece_;
  std::string path_;  // Of the value that is being added.
};

}  // namespace

std::unique_ptr<RecordReader> json_reader(ByteSource source) {
  return std::make_unique<JsonReader>(std::move(source));
}

}  // namespace tenure::detail
