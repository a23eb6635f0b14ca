// Reads what Redis's MONITOR prints. It knows where each command has its keys, values and lifetime.

#include <algorithm>
#include <span>
#include <utility>

#include "absl/strings/ascii.h"
#include "tenure/detail/base/printable.h"
#include "trace/text/record.h"
#include "trace/text/vocabulary.h"
#include "trace/text/words.h"

namespace tenure::detail {
namespace {

using Arguments = std::span<const std::string_view>;

// The length of what Redis printed as `text`, with escapes such as \n and \xff.
std::size_t unescaped_size(std::string_view text) {
  std::size_t size = 0;
  for (std::size_t i = 0; i < text.size(); ++size) {
    i += text[i] != '\\' ? 1 : (text.substr(i + 1).starts_with('x') ? 4 : 2);
  }
  return size;
}

// A command may do several things, each to a key of its own. The record has all of their fields.
class MonitorReader : public RecordReader {
 public:
  explicit MonitorReader(ByteSource source) : lines_(std::move(source), kMaxLineBytes) {}

  bool next(Record& record) override {
    std::optional<Line> line = lines_.next();
    while (line && (trim(line->text) == "OK" || trim(line->text) == "+OK")) line = lines_.next();
    if (!line) return false;
    record_ = &record;
    record.begin(line->number);
    record.add(time_, split_line(*line));
    const std::string command = plain_word(words_[0]);
    if (!add_command(command, Arguments(words_).subspan(1))) {
      line->reject(excerpt(words_[0]) + " lacks an argument");
    }
    return true;
  }

 private:
  // Values are printed whole, at up to four characters for a byte.
  static constexpr std::size_t kMaxLineBytes = std::size_t{16} << 20;

  // Returns the time of a line such as: 1798100705.763201 [0 127.0.0.1:50312] "GET" "user:1"
  std::string_view split_line(const Line& line) {
    std::string_view rest = line.text;
    std::string_view time = take_word(rest);
    if (time.starts_with('+')) time.remove_prefix(1);  // As it comes over the wire.
    database_ = take_word(rest);
    const bool bracketed = database_.starts_with('[') && is_digits(database_.substr(1));
    rest.remove_prefix(std::min(rest.find('"'), rest.size()));
    words_.clear();
    while (const std::optional<std::string_view> word = take_escaped(rest)) {
      words_.push_back(*word);
      rest = trim(rest);
    }
    if (!bracketed || words_.empty() || !rest.empty()) {
      line.reject(excerpt(line.text) + " is not a whole line of Redis's MONITOR");
    }
    return time;
  }

  // False if there are too few arguments.
  bool add_command(const std::string& command, Arguments arguments) {
    const auto is = [&](std::string_view list) { return place_among(list, command).has_value(); };
    const Action action = action_of(command, Dialect::kRedis).value_or(Action::kNone);
    if (action == Action::kNone || action == Action::kClear) {
      // One database cannot be cleared alone.
      add(command == "flushdb" && !only_database() ? "flushdb of one database" : words_[0], {});
    } else if (is("get getex getdel getset")) {
      if (arguments.size() < (command == "getset" ? 2 : 1)) return false;
      add("get", arguments[0]);
      if (command == "getex") add("expire", arguments[0], {}, lifetime_among(arguments.subspan(1)));
      if (command == "getdel") add("del", arguments[0]);
      if (command == "getset") add("set", arguments[0], arguments.subspan(1, 1));
    } else if (is("set setnx")) {
      if (arguments.size() < 2) return false;
      add_set(command, arguments[0], arguments.subspan(1, 1), arguments.subspan(2));
    } else if (is("setex psetex")) {
      if (arguments.size() < 3) return false;
      add("set", arguments[0], arguments.subspan(2, 1), lifetime(command, arguments[1]));
    } else if (action == Action::kRenew && arguments.size() > 2) {
      add("expire on a condition", {});
    } else if (is("expire pexpire expireat pexpireat")) {
      if (arguments.size() < 2) return false;

      const bool over = arguments[1] == "0" || arguments[1].starts_with('-');
      add(over ? "del" : "expire", arguments[0], {}, lifetime(command, arguments[1]));
    } else if (is("mget del unlink")) {
      for (const std::string_view key : arguments) add(command, key);
    } else if (is("mset msetnx")) {
      if (arguments.size() % 2 != 0) return false;
      for (std::size_t i = 0; i < arguments.size(); i += 2) {
        add(command, arguments[i], arguments.subspan(i + 1, 1));
      }
    } else if (command == "rename" && arguments.size() == 2) {
      add("del", arguments[0]);
      add(command, arguments[1]);
    } else if (is("hset hmset") && !arguments.empty()) {
      add(command, arguments[0], arguments.subspan(1));
    } else if (!arguments.empty()) {
      add(command, arguments[0], {}, command == "persist" ? "none" : "");
    }
    return record_->size() > 1;
  }

  void add_set(std::string_view command, std::string_view key, Arguments value, Arguments options) {
    for (const std::string_view option : options) {
      const std::string word = plain_word(option);
      if (word == "get") add("get", key);
      if (word == "nx") command = "setnx";
      if (word == "xx") command = "setxx";
      if (word == "keepttl") command = "setrange";  // Which also leaves the lifetime running.
    }
    add(command, key, value, lifetime_among(options));
  }

  bool only_database() const {
    return !several_databases_ && (first_database_.empty() || first_database_ == database_);
  }

  // What EX, PX, EXAT, PXAT or PERSIST says.
  static std::string lifetime_among(Arguments options) {
    for (std::size_t i = 0; i < options.size(); ++i) {
      const std::string word = plain_word(options[i]);
      if (word == "persist") return "none";
      if (i + 1 < options.size() && place_among("ex px exat pxat", word)) {
        return lifetime(word, options[i + 1]);
      }
    }
    return {};
  }

  // The commands and options that count in milliseconds start with a P.
  static std::string lifetime(std::string_view word, std::string_view number) {
    return std::string(number) + (word.starts_with('p') ? "ms" : "s");
  }

  void add(std::string_view command, std::optional<std::string_view> key, Arguments value = {},
           std::string_view ttl = {}) {
    record_->add(command_, command);
    if (!key) return;
    if (first_database_.empty()) first_database_ = database_;
    several_databases_ |= database_ != first_database_;
    // A quote in a key is always escaped, so these differ from every key of database 0.
    record_->add(key_, database_ == "[0" ? std::string(*key)
                                         : std::string(database_) + "] \"" + std::string(*key));
    std::size_t size = unescaped_size(*key);
    for (const std::string_view part : value) size += unescaped_size(part);
    record_->add(size_, value.empty() ? "" : std::to_string(size));
    record_->add(ttl_, ttl);
  }

  LineReader lines_;
  std::size_t time_ = add_column("time");
  std::size_t command_ = add_column("command");
  std::size_t key_ = add_column("key");
  std::size_t size_ = add_column("size");
  std::size_t ttl_ = add_column("ttl");
  std::string first_database_;
  bool several_databases_ = false;

  // Of the current line.
  Record* record_ = nullptr;
  std::string_view database_;  // With the bracket before it.
  std::vector<std::string_view> words_;
};

}  // namespace

std::unique_ptr<RecordReader> monitor_reader(ByteSource source) {
  return std::make_unique<MonitorReader>(std::move(source));
}

}  // namespace tenure::detail
