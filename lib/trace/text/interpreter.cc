#include "trace/text/interpreter.h"

#include <fmt/format.h>

#include <algorithm>
#include <chrono>

#include "absl/strings/match.h"
#include "tenure/detail/base/printable.h"
#include "trace/model/numeric_key.h"
#include "trace/text/words.h"

namespace tenure::detail {
namespace {

constexpr std::uint64_t kMaxBlocks = std::uint64_t{1} << 20;
constexpr std::uint64_t kSectorBytes = 512;

// Logs are written a little out of order.
constexpr Micros kUsualDisorder = 60 * kSecond;

// How many different operations are remembered, and reported.
constexpr std::size_t kMostKinds = 100;

// An expiry of this or more, which is 31 years, is a time since 1970 and not a length of time.
constexpr Micros kLeastAbsolute = 1'000'000'000 * kSecond;

bool is_total(std::string_view text) {
  return absl::EqualsIgnoreCase(absl::string_view(text.data(), text.size()), "total");
}

// Doing any other twice over is the same as doing it once.
bool is_repeatable(Action action) {
  return action != Action::kAdd && action != Action::kReplace && action != Action::kRenew &&
         action != Action::kClear;
}

// memcached's `watch` says what came of each get and store.
Action with_status(Action action, std::string_view status) {
  if (is_request(action))
    return place_among("not_found expired flushed", status) ? Action::kLookup : action;
  return status.empty() || status == "stored" ? action : Action::kNone;
}

}  // namespace

std::size_t Interpreter::take(const Record& record) {
  line_ = record.line();
  for (const Role role : filled_) values_[index_of(role)].clear();
  filled_.clear();
  for (std::size_t i = 0; i < record.size(); ++i) {
    for (const Role role : meaning_.roles_of(record[i].column)) {
      if (values_[index_of(role)].empty()) filled_.push_back(role);
      values_[index_of(role)].push_back(record[i].value);
    }
  }
  const auto& keys = values_[index_of(key_role())];
  parts_ = std::max<std::size_t>(keys.size(), 1);
  total_line_.reset();
  if (syntax_.is_table() && !keys.empty() && (is_total(keys[0]) || is_total(record[0].value))) {
    total_line_ = line_.number;
  }
  return parts_;
}

const Access* Interpreter::interpret(std::size_t part) {
  part_ = part;
  access_ = {.action = find_action()};
  if (access_.action == Action::kNone) return nullptr;
  const Role role = key_role();
  const std::string_view key = value(role);
  if (key.empty() && access_.action != Action::kClear) {
    if (syntax_.is_table()) line_.reject("the key is empty");
    leave_out("records with no key");
    return nullptr;
  }
  if (const std::string_view count = value(Role::kCount); !count.empty() && !is_unknown(count)) {
    access_.count = numbers_.whole(line_, "count", count);
  }
  if (!is_repeatable(access_.action)) access_.count = std::min<std::uint64_t>(access_.count, 1);
  if (access_.action != Action::kClear) read_target(role, key);
  read_time();
  read_ttl();
  return access_.count > 0 ? &access_ : nullptr;
}

Reading Interpreter::reading() const {
  return {meaning_.describe(times_ ? times_->unit() : std::nullopt), doubts(), left_out_};
}

std::string_view Interpreter::value_of_part(Role role) const {
  const std::vector<std::string_view>& values = values_[index_of(role)];
  if (values.size() == parts_) return values[part_];
  // A logger may add a time or a message that the application gives too.
  if (values.size() > 1 && parts_ > 1) {
    line_.reject(fmt::format("it has {} keys, but {} values for the {}", parts_, values.size(),
                             term(role).label));
  }
  return values[0];
}

Action Interpreter::find_action() {
  if (const std::string_view request = value(Role::kRequestLine); !request.empty()) {
    const std::optional<HttpRequest> parts = split_request(request);
    return look_up(parts ? parts->method : "-", Dialect::kHttp);
  }
  if (const std::string_view method = value(Role::kMethod); !method.empty()) {
    return look_up(method, Dialect::kHttp);
  }
  const std::string_view event = value(Role::kEvent);
  std::string_view operation = value(Role::kOperation);
  if (operation.empty() && !value(key_role()).empty()) operation = event;
  const Action action =
      operation.empty()
          ? Action::kRead
          : look_up(operation, options_.block_size ? Dialect::kDisk : syntax_.dialect);
  if (event.starts_with("item_")) return with_status(action, value(Role::kStatus));
  return is_request(action) && value(Role::kNoInsert) == "1" ? Action::kLookup : action;
}

Action Interpreter::look_up(std::string_view operation, Dialect dialect) {
  const auto met = actions_.find(operation);
  const std::optional<Action> action =
      met != actions_.end() ? met->second : action_of(operation, dialect);
  if (met == actions_.end() && actions_.size() < kMostKinds) actions_.emplace(operation, action);
  if (!action && !unknown_operation_ && dialect != Dialect::kHttp) {
    unknown_operation_ = fmt::format("line {}: {}", line_.number, excerpt(operation));
  }
  if (action.value_or(Action::kNone) == Action::kNone) leave_out(excerpt(operation));
  return action.value_or(Action::kNone);
}

void Interpreter::leave_out(const std::string& kind) {
  ++left_out_[left_out_.size() < kMostKinds || left_out_.contains(kind) ? kind : "rarer kinds"];
}

// A log may lack a number, as for a delete. A plain table of requests may not.
bool Interpreter::is_unknown(std::string_view number) const {
  if (!number.empty() && number != "-1") return number == "-";
  return !syntax_.is_table() || meaning_.has(Role::kTime) || meaning_.has(Role::kOperation) ||
         meaning_.has(Role::kEvent) || meaning_.has(Role::kMethod);
}

void Interpreter::read_target(Role role, std::string_view text) {
  if (is_on_disk(role)) return read_transfer(text);
  if (role == Role::kFirstBlock) return read_blocks(text);
  read_key(text);
  read_weight();
}

void Interpreter::read_key(std::string_view key) {
  access_.key = meaning_.has(Role::kRequestLine) ? split_request(key)->target : key;
  std::string_view query = value(Role::kQuery);
  if (query.starts_with('?')) query.remove_prefix(1);
  if (query.empty() || query == "-" || key.find('?') != std::string_view::npos) return;
  access_.key = key_.assign(key).append("?").append(query);
}

void Interpreter::read_blocks(std::string_view first) {
  const auto digits = [&](std::string_view label, std::string_view text) {
    const std::optional<std::uint64_t> number = parse_digits(text);
    if (!number)
      line_.reject(
          fmt::format("{} {} is not a whole number in plain digits", label, excerpt(text)));
    return *number;
  };
  access_.block = digits("block", first);
  if (meaning_.has(Role::kBlockCount))
    access_.count = digits("block count", value(Role::kBlockCount));
  if (access_.count == 0 || access_.count > kMaxBlocks) {
    line_.reject(fmt::format("block count {} must be from 1 to {}", access_.count, kMaxBlocks));
  }
  if (access_.count - 1 > ~*access_.block) line_.reject("the last block's number exceeds 64 bits");
}

void Interpreter::read_transfer(std::string_view start) {
  const std::uint64_t unit = meaning_.has(Role::kSector) ? kSectorBytes : 1;
  const std::uint64_t units = numbers_.whole(line_, "offset", start);
  const std::uint64_t bytes = numbers_.whole(line_, "size", value(Role::kSize));
  if (units > ~bytes / unit) line_.reject("the transfer's end exceeds 64 bits");
  const std::uint64_t block_size = *options_.block_size;
  access_.block = units * unit / block_size;
  access_.count = bytes == 0 ? 0 : (units * unit + bytes - 1) / block_size - *access_.block + 1;
  if (access_.count > kMaxBlocks) {
    line_.reject(
        fmt::format("the transfer has {} blocks, and may have {}", access_.count, kMaxBlocks));
  }
  access_.size = block_size;
  if (meaning_.has(Role::kHost) || meaning_.has(Role::kDevice)) {
    access_.key = key_.assign(value(Role::kHost)).append("/").append(value(Role::kDevice));
  }
}

void Interpreter::read_weight() {
  if (access_.action == Action::kErase || access_.action == Action::kRenew) return;
  const std::string_view size = value(Role::kSize);
  // "304 Not Modified" has no body, whatever the size of the object.
  if (meaning_.has(Role::kSize) && !is_unknown(size) && value(Role::kStatus) != "304") {
    access_.size = numbers_.whole(line_, "size", size);
    has_sizes_ = true;
  }
  if (meaning_.has(Role::kCost) && !is_unknown(value(Role::kCost))) {
    access_.cost = numbers_.cost(line_, value(Role::kCost));
  }

  // A key-value store logs a get that found nothing with a value of size 0.
  const bool of_store = meaning_.has(Role::kKeySize) || access_.action == Action::kLookup;
  if (of_store && is_request(access_.action) && access_.size == 0) {
    access_.action = Action::kLookup;
    access_.size.reset();
  }
  if (access_.size && meaning_.has(Role::kKeySize) && !is_unknown(value(Role::kKeySize))) {
    const std::size_t key_size = numbers_.whole(line_, "size", value(Role::kKeySize));
    if (key_size > ~*access_.size) line_.reject("the sizes' sum exceeds 64 bits");
    *access_.size += key_size;
  }
}

void Interpreter::read_time() {
  if (!meaning_.has(Role::kTime)) return;
  if (!times_) {
    const std::chrono::duration<double, std::micro> chosen =
        options_.time_unit.value_or(std::chrono::nanoseconds());
    times_.emplace(options_.time_unit ? chosen.count() : meaning_.unit(Role::kTime));
  }
  const std::string_view text = value(Role::kTime);
  if (const std::optional<Micros> time = times_->parse(text, value(Role::kDate))) {
    if (*time != last_time_) ++(*time > last_time_ ? steps_forward_ : steps_back_);
    if (last_time_ - std::min(*time, last_time_) > kUsualDisorder && !leap_line_)
      leap_line_ = line_.number;
    last_time_ = *time;
  } else if (syntax_.own_names && syntax_.is_table()) {
    line_.reject("time " + excerpt(text) + " is not a number or a date");
  } else if (!unread_time_ && (!text.empty() || has_lifetimes())) {
    unread_time_ = fmt::format("line {}: time {}", line_.number, excerpt(text));
  }
  access_.time = last_time_;
}

void Interpreter::read_ttl() {
  const std::string_view text = value(Role::kTtl);
  if (text.empty() || text == "-") return;
  if (!ttl_unit_) {
    ttl_unit_ = meaning_.unit(Role::kTtl).value_or(kSecond);
    deadlines_ = meaning_.has_deadlines();
  }
  const std::optional<Micros> length = parse_duration(text, *ttl_unit_);
  if (length == 0 || (!length && says_forever(text))) {
    access_.ttl = kForever;
  } else if (length && *length < kLeastAbsolute && !deadlines_) {
    access_.ttl = length;
  } else {
    TimeParser parser = deadlines_ && times_ ? *times_ : TimeParser();
    std::optional<Micros> end = parser.parse(text);
    if (!end) end = length;
    if (!end) {
      line_.reject("lifetime " + excerpt(text) +
                   " is not a length of time; give --ttl-column none to ignore it");
    }
    access_.ttl = *end - std::min(*end, last_time_);
  }
}

std::vector<std::string> Interpreter::doubts() const {
  std::vector<std::string> doubts = meaning_.warnings();
  if (total_line_) {
    doubts.push_back(
        fmt::format("line {} counts as a request; if it is a total, remove it", *total_line_));
  }
  if (unknown_operation_) {
    doubts.push_back(*unknown_operation_ +
                     " is not a known operation, and is left out like every other such" +
                     (syntax_.own_names ? "" : "; --op-column none takes every line as a request"));
  }
  if (unread_time_) {
    doubts.push_back(
        *unread_time_ +
        " cannot be read; the line counts, like every other such, at the time before it");
  }
  if (steps_back_ > 4 * steps_forward_) {
    doubts.emplace_back(
        "the times run backwards, and the lines are replayed as they stand; put the oldest first");
  } else if (leap_line_ && has_lifetimes()) {
    doubts.push_back(
        fmt::format("line {}: the time leaps back; if files were joined, give them apart, to be "
                    "read in time order",
                    *leap_line_));
  }
  if (meaning_.has(Role::kSize) && !has_sizes_ && syntax_.dialect != Dialect::kRedis &&
      !options_.block_size) {
    doubts.emplace_back("no size was found where one was looked for, so every size is 1");
  }
  return doubts;
}

}  // namespace tenure::detail
