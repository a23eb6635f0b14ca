#include "redis/resp.h"

#include <utility>

#include "redis/failure.h"
#include "redis/text.h"

namespace tenure::detail::redis {
namespace {

constexpr std::string_view kLineEnd = "\r\n";
constexpr std::size_t kLongestLine = 64 << 10;
constexpr std::size_t kDeepestList = 16;
constexpr std::size_t kLargestIdleBuffer = 256 << 10;

[[noreturn]] void reject_bytes() {
  throw FailureError(Fault::kRefused, "what it sent is not Redis's protocol");
}

std::size_t length_in(std::string_view text) {
  const auto length = number_in<std::uint32_t>(text);
  if (!length) reject_bytes();
  return *length;
}

}  // namespace

Pipeline::Pipeline(std::initializer_list<Command> commands) {
  for (const Command& command : commands) add(command);
}

// Every word has its length before it, so no key or value can be taken for a command.
void Pipeline::add(const Command& command) {
  bytes.append("*").append(std::to_string(command.size())).append(kLineEnd);
  for (const std::string_view word : command) {
    bytes.append("$").append(std::to_string(word.size())).append(kLineEnd);
    bytes.append(word).append(kLineEnd);
  }
  ++count;
}

const Reply& Reply::operator[](std::size_t index) const {
  static const Reply& null = *new Reply;  // Threads may still read it while the program exits.
  return index < elements.size() ? elements[index] : null;
}

const Reply& Reply::field(std::string_view name) const {
  std::size_t index = 0;
  while (index < elements.size() && elements[index].text != name) index += 2;
  return (*this)[index + 1];
}

std::string_view Reply::error_code() const {
  std::string_view rest = text;
  return type == Type::kError ? take_until(rest, ' ') : std::string_view();
}

void ReplyParser::feed(std::string_view bytes) { buffer_.append(bytes); }

std::optional<Reply> ReplyParser::next() {
  while (!whole_) {
    if (read_element()) continue;
    buffer_.erase(0, std::exchange(consumed_, 0));
    if (buffer_.capacity() > kLargestIdleBuffer + 4 * buffer_.size()) buffer_.shrink_to_fit();
    break;
  }
  return std::exchange(whole_, std::nullopt);
}

bool ReplyParser::is_within_reply() const {
  if (!open_.empty()) return open_.front().list.type != Reply::Type::kPush;
  return !buffer_.empty() && buffer_.front() != '>';
}

// Consumes a text or the heading of a list. False if more bytes must come first.
bool ReplyParser::read_element() {
  const std::string_view rest = std::string_view(buffer_).substr(consumed_);
  if (rest.empty()) return false;
  const char kind = rest.front();
  if (std::string_view("+-:,(#_$=!*~>%|").find(kind) == std::string_view::npos) reject_bytes();
  const std::size_t line_end = rest.find(kLineEnd);
  if (line_end == std::string_view::npos) {
    if (rest.size() > kLongestLine) reject_bytes();
    return false;
  }
  const std::string_view line = rest.substr(1, line_end - 1);
  const std::size_t body = line_end + kLineEnd.size();
  const auto text_type = kind == '-' || kind == '!' ? Reply::Type::kError : Reply::Type::kText;

  if (kind == '_' || ((kind == '$' || kind == '*') && line == "-1")) {
    consumed_ += body;
    complete({});
  } else if (kind == '$' || kind == '=' || kind == '!') {
    const std::size_t length = length_in(line);
    if (rest.size() - body < length + kLineEnd.size()) return false;
    if (!rest.substr(body + length).starts_with(kLineEnd)) reject_bytes();
    std::string_view text = rest.substr(body, length);
    if (kind == '=') take_until(text, ':');  // The name of its format.
    consumed_ += body + length + kLineEnd.size();
    complete({text_type, std::string(text)});
  } else if (kind == '*' || kind == '~' || kind == '>' || kind == '%' || kind == '|') {
    const std::size_t length = length_in(line) * (kind == '%' || kind == '|' ? 2 : 1);
    if (open_.size() == kDeepestList) reject_bytes();
    Reply list{kind == '>' ? Reply::Type::kPush : Reply::Type::kList};
    consumed_ += body;
    if (length > 0) {
      open_.push_back({std::move(list), length, kind == '|'});
    } else if (kind != '|') {
      complete(std::move(list));
    }
  } else {
    consumed_ += body;
    complete({text_type, std::string(line)});
  }
  return true;
}

// Adds an element to the innermost list, and closes the lists that it fills.
void ReplyParser::complete(Reply element) {
  while (!open_.empty()) {
    OpenList& innermost = open_.back();
    innermost.list.elements.push_back(std::move(element));
    if (innermost.list.elements.size() < innermost.length) return;
    element = std::move(innermost.list);
    const bool is_attribute = innermost.is_attribute;
    open_.pop_back();
    if (is_attribute) return;
  }
  whole_ = std::move(element);
}

}  // namespace tenure::detail::redis
