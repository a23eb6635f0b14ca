// Reads times and lengths of time as logs and spreadsheets spell them.

#ifndef TENURE_LIB_TRACE_TEXT_TIMES_H_
#define TENURE_LIB_TRACE_TEXT_TIMES_H_

#include <optional>
#include <string_view>

#include "trace/model/access.h"

namespace tenure::detail {

// A date, a time of day, or both.
struct Moment {
  Micros time = 0;  // Since 1970 in UTC, or since midnight if there is no date.
  bool has_date = false;
  bool has_clock = false;
};

// Takes the moment that starts `text`, in brackets or not. If there is none, `text` stays. A date
// such as 01/02/2026, which could be read two ways, is none.
std::optional<Moment> take_moment(std::string_view& text);

// The whole of `text` as a moment.
std::optional<Moment> parse_moment(std::string_view text);

// A number that is not negative, with a decimal point or a decimal comma.
std::optional<double> parse_real(std::string_view text);

// The microseconds in a unit such as "ms" or "seconds".
std::optional<double> unit_named(std::string_view name);

// Such as "1h30m" or "2 days", or a number of units of `unit` microseconds.
std::optional<Micros> parse_duration(std::string_view text, double unit);

// Rounded, and at most kForever.
Micros to_micros(double micros);

// Reads one log's times, which are moments or numbers.
class TimeParser {
 public:
  // Without a `unit`, each number is in the one that makes it a recent time, or else in seconds.
  explicit TimeParser(std::optional<double> unit = std::nullopt) : unit_(unit), guesses_(!unit) {}

  // The microseconds in the unit of the last number, if there was one.
  std::optional<double> unit() const { return unit_; }

  // `date` may be empty. It counts only if `time` has no date of its own.
  std::optional<Micros> parse(std::string_view time, std::string_view date = {});

 private:
  std::optional<double> unit_;
  bool guesses_;
  Micros last_ = 0;  // Of the times with no date, which go on past midnight.
};

}  // namespace tenure::detail

#endif  // TENURE_LIB_TRACE_TEXT_TIMES_H_
