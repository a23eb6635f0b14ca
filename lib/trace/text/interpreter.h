// Turns records into accesses, by the roles of their fields.

#ifndef TENURE_LIB_TRACE_TEXT_INTERPRETER_H_
#define TENURE_LIB_TRACE_TEXT_INTERPRETER_H_

#include <array>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <map>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "trace/model/access.h"
#include "trace/text/meaning.h"
#include "trace/text/numbers.h"
#include "trace/text/times.h"

namespace tenure::detail {

class Interpreter {
 public:
  // The arguments must outlive it.
  Interpreter(const Syntax& syntax, const Meaning& meaning, const ReadOptions& options)
      : syntax_(syntax), meaning_(meaning), options_(options), numbers_(syntax.delimiter) {}

  // Takes the next record, and returns how many parts it has: one for each key, or one if it has
  // none. Another field has one value for all the parts, or one for each.
  std::size_t take(const Record& record);

  // What a part asks of a cache, or null if it asks nothing. It is valid while the record is and
  // until the next call. Throws BrokenLine, and FormatError.
  const Access* interpret(std::size_t part);

  Reading reading() const;

 private:
  // Empty if there is none.
  std::string_view value(Role role) const {
    return values_[index_of(role)].empty() ? std::string_view() : value_of_part(role);
  }
  std::string_view value_of_part(Role role) const;

  Role key_role() const { return meaning_.key_role().value_or(Role::kKey); }
  bool has_lifetimes() const { return meaning_.has(Role::kTtl) || options_.ttl; }
  Action find_action();
  Action look_up(std::string_view operation, Dialect dialect);
  void leave_out(const std::string& kind);
  bool is_unknown(std::string_view number) const;
  void read_target(Role role, std::string_view text);
  void read_key(std::string_view key);
  void read_blocks(std::string_view first);
  void read_transfer(std::string_view start);
  void read_weight();
  void read_time();
  void read_ttl();
  std::vector<std::string> doubts() const;

  const Syntax& syntax_;
  const Meaning& meaning_;
  const ReadOptions& options_;
  NumberParser numbers_;
  std::optional<TimeParser> times_;
  std::optional<double> ttl_unit_;
  bool deadlines_ = false;  // Whether every lifetime is given as the time of its end.
  std::map<std::string, std::optional<Action>, std::less<>> actions_;  // Of the operations met.

  // Of the current record.
  Line line_;
  std::array<std::vector<std::string_view>, kRoles> values_;
  std::vector<Role> filled_;  // Those that have values.
  std::size_t parts_ = 0;
  std::size_t part_ = 0;
  std::string key_;  // If it is made of several fields.
  Access access_;

  // What the reading is to report.
  std::map<std::string, std::uint64_t> left_out_;
  std::optional<std::string> unknown_operation_;  // The first, as are those below.
  std::optional<std::string> unread_time_;
  std::optional<std::uint64_t> leap_line_;
  std::optional<std::uint64_t> total_line_;  // The last record's, if it is labelled "total".
  bool has_sizes_ = false;
  Micros last_time_ = 0;
  std::uint64_t steps_forward_ = 0;
  std::uint64_t steps_back_ = 0;
};

}  // namespace tenure::detail

#endif  // TENURE_LIB_TRACE_TEXT_INTERPRETER_H_
