// Reads the logs that servers and applications write for people: access logs, and name=value.

#include <algorithm>
#include <utility>
#include <vector>

#include "absl/strings/ascii.h"
#include "tenure/detail/base/printable.h"
#include "trace/text/record.h"
#include "trace/text/times.h"
#include "trace/text/vocabulary.h"

namespace tenure::detail {
namespace {

constexpr std::size_t kNowhere = std::string_view::npos;

// The time that starts `text`, which it takes, or else nothing.
std::string_view take_time(std::string_view& text) {
  const std::string_view start = text;
  if (take_moment(text)) return start.substr(0, start.size() - text.size());
  std::string_view rest = text;
  const std::string_view word = take_word(rest);
  if (!parse_real(word)) return {};
  text = rest;
  return word;
}

using Words = std::vector<std::string_view>;

// Up to `most` of the words of `text`, without any quotes around them.
Words words_of(std::string_view text, std::size_t most) {
  Words words;
  while (words.size() < most && !(text = trim(text)).empty()) {
    const std::optional<std::string_view> quoted = take_escaped(text);
    words.push_back(quoted ? *quoted : take_word(text));
  }
  return words;
}

struct Answer {
  std::string_view status = {};
  std::string_view bytes = {};
};

// The size follows the status, or a word after it. Where a dash does, as in S3's and Envoy's logs,
// two numbers may come next, and the second is the size.
std::optional<Answer> answer_among(const Words& words) {
  for (std::size_t i = 0; i + 1 < words.size(); ++i) {
    if (!is_http_status(words[i])) continue;
    if (is_digits(words[i + 1])) return Answer{words[i], words[i + 1]};
    if (words[i + 1] != "-") {
      if (i + 2 < words.size() && is_digits(words[i + 2])) return Answer{words[i], words[i + 2]};
      continue;
    }
    const bool later = i + 3 < words.size() && is_digits(words[i + 2]) && is_digits(words[i + 3]);
    return Answer{words[i], later ? words[i + 3] : ""};
  }
  return std::nullopt;
}

// From the text on either side of the request.
Answer find_answer(std::string_view before, std::string_view after) {
  const Words late = words_of(after, 5);
  if (const std::optional<Answer> answer = answer_among(late)) return *answer;
  const Words early = words_of(before, before.size());
  // Amazon's load balancers give their own status, the server's, and the bytes received and sent.
  if (early.size() >= 4 && is_http_status(early.end()[-4]) && is_digits(early.end()[-2]) &&
      is_digits(early.back())) {
    return {early.end()[-4], early.back()};
  }
  if (const std::optional<Answer> answer = answer_among(early)) return *answer;
  if (late.empty() || !is_digits(late[0])) return {};
  if (!early.empty() && is_http_status(early.back())) return {early.back(), late[0]};
  return is_http_status(late[0]) ? Answer{late[0]} : Answer{.bytes = late[0]};
}

// Servers add fields before, between and after the usual ones, so those are known by their looks:
// a time in brackets, a quoted request, and a status with the size after it.
class AccessLogReader : public RecordReader {
 public:
  explicit AccessLogReader(ByteSource source) : lines_(std::move(source)) {}

  bool next(Record& record) override {
    const std::optional<Line> line = lines_.next();
    if (!line) return false;
    record.begin(line->number);
    std::string_view rest = trim(line->text);
    const std::string_view time = find_time(rest);
    for (std::size_t quote = 0; (quote = rest.find('"')) != kNowhere;) {
      const bool apart = quote == 0 || is_blank(rest[quote - 1]);
      rest.remove_prefix(quote);
      const std::string_view before(line->text.data(), rest.data());
      const std::optional<std::string_view> request = take_escaped(rest);
      if (!request) break;
      if (!apart) continue;
      std::string_view after = rest;
      // A server also logs what was no request, such as "-", and that is not a broken line.
      const bool answered = !time.empty() && is_http_status(take_word(after));
      if (!answered && request->find(" HTTP/") == kNowhere) continue;
      if (rest.empty() ? !split_request(*request) : !is_blank(rest[0])) continue;
      record.add(time_, time);
      record.add(request_, *request);
      const Answer answer = find_answer(before, rest);
      record.add(status_, answer.status);
      record.add(bytes_, answer.bytes);
      return true;
    }
    line->reject(excerpt(line->text) + " has no quoted request, as a line of an access log does");
  }

 private:
  static std::string_view find_time(std::string_view text) {
    for (std::size_t bracket = 0; (bracket = text.find('[', bracket)) != kNowhere; ++bracket) {
      std::string_view rest = text.substr(bracket);
      if (take_moment(rest)) return {text.data() + bracket, rest.data()};
    }
    if (text.find(" HTTP/") == kNowhere) return {};
    const std::string_view time = take_time(text);
    if (!time.empty()) return time;
    take_word(text);  // A load balancer puts its protocol first.
    text = trim(text);
    return take_time(text);
  }

  LineReader lines_;
  std::size_t time_ = add_column("time");
  std::size_t request_ = add_column("request");
  std::size_t status_ = add_column("status");
  std::size_t bytes_ = add_column("bytes");
};

class LogfmtReader : public RecordReader {
 public:
  explicit LogfmtReader(ByteSource source) : lines_(std::move(source)) {}

  bool next(Record& record) override {
    std::optional<Line> line = lines_.next();
    if (line && trim(line->text) == "OK") line = lines_.next();  // memcached's answer to `watch`.
    if (!line) return false;
    record.begin(line->number);
    std::string_view rest = trim(line->text);
    if (const auto time = take_time(rest); !time.empty()) record.add(column("time"), time);
    words_.clear();
    std::size_t pairs = 0;
    while (!(rest = trim(rest)).empty()) {
      const std::size_t length = std::ranges::find_if_not(rest, is_in_name) - rest.begin();
      if (length == 0 || !rest.substr(length).starts_with('=')) {
        words_.append(" ").append(take_word(rest));
        continue;
      }
      const std::size_t place = column(rest.substr(0, length));
      rest.remove_prefix(length + 1);
      record.add(place, take_value(*line, rest));
      ++pairs;
    }
    if (record.size() < 2 && (pairs == 0 || words_.empty())) {
      line->reject(excerpt(line->text) + " is not a line of name=value fields");
    }
    if (!words_.empty()) record.add(column("message"), trim(words_));
    return true;
  }

 private:
  static bool is_in_name(char byte) {
    return absl::ascii_isalnum(byte) || byte == '_' || byte == '.' || byte == '-' || byte == '@';
  }

  static std::string_view take_value(const Line& line, std::string_view& rest) {
    if (rest.empty() || is_blank(rest[0])) return {};
    if (rest[0] == '"') {
      const std::optional<std::string_view> quoted = take_escaped(rest);
      if (!quoted) line.reject("a quote is never closed");
      return *quoted;
    }
    std::string_view value = take_word(rest);
    if (!rest.empty() && (value.ends_with(',') || value.ends_with(';'))) value.remove_suffix(1);
    return value;
  }

  LineReader lines_;
  std::string words_;  // Those of the current line that are in no pair.
};

}  // namespace

std::unique_ptr<RecordReader> access_log_reader(ByteSource source) {
  return std::make_unique<AccessLogReader>(std::move(source));
}

std::unique_ptr<RecordReader> logfmt_reader(ByteSource source) {
  return std::make_unique<LogfmtReader>(std::move(source));
}

}  // namespace tenure::detail
