#include "trace/text/times.h"

#include <algorithm>
#include <array>
#include <chrono>
#include <cmath>
#include <string>
#include <utility>

#include "absl/strings/ascii.h"
#include "trace/model/numeric_key.h"
#include "trace/text/fields.h"
#include "trace/text/words.h"

namespace tenure::detail {
namespace {

constexpr Micros kDay = 86'400 * kSecond;

// What is left of a text. A function that finds nothing takes nothing.
struct Cursor {
  std::string_view rest;

  bool take(std::string_view text) {
    if (!rest.starts_with(text)) return false;
    rest.remove_prefix(text.size());
    return true;
  }

  bool take_one_of(std::string_view bytes) {
    return !rest.empty() && bytes.find(rest[0]) != std::string_view::npos &&
           take(rest.substr(0, 1));
  }

  template <typename Predicate>
  std::string_view take_while(Predicate wanted, std::size_t most = std::string_view::npos) {
    const std::string_view part = rest.substr(0, most);
    const std::string_view run(part.begin(), std::ranges::find_if_not(part, wanted));
    rest.remove_prefix(run.size());
    return run;
  }

  // Of at most `digits` digits, or -1.
  int number(std::size_t digits) {
    return parse_number<int>(take_while(absl::ascii_isdigit, digits)).value_or(-1);
  }

  // The place, from 1, of the English word that comes next among `names`, or else 0.
  int name(std::string_view names) {
    Cursor after = *this;
    const std::string_view word = after.take_while(absl::ascii_isalpha);
    if (word.size() < 3) return 0;
    const std::optional<std::size_t> place = place_among(names, plain_word(word.substr(0, 3)));
    if (!place) return 0;
    *this = after;
    return static_cast<int>(*place) + 1;
  }

  int month() { return name("jan feb mar apr may jun jul aug sep oct nov dec"); }
};

std::optional<Micros> midnight(int year, int month, int day) {
  if (year < 1970 || month < 1 || month > 12 || day < 1 || day > 31) return std::nullopt;
  const std::chrono::year_month_day date = std::chrono::year(year) / month / day;
  if (!date.ok()) return std::nullopt;
  return std::chrono::sys_days(date).time_since_epoch().count() * kDay;
}

// As in "Dec 24, 2026", or "Dec 24" in syslog, which is taken to be in a leap year.
std::optional<Micros> take_day_and_year(Cursor& text, int month) {
  text.take_while(is_blank);
  const int day = text.number(2);
  text.take(",");
  Cursor after = text;
  const int year = after.take(" ") ? after.number(4) : 0;
  if (year < 1970) return midnight(2000, month, day);
  text = after;
  return midnight(year, month, day);
}

std::optional<Micros> take_date(Cursor& text) {
  if (text.name("mon tue wed thu fri sat sun") != 0) {
    text.take(",");
    text.take(" ");
  }
  if (const int month = text.month(); month != 0) return take_day_and_year(text, month);

  const int first = text.number(4);
  const std::string_view mark = text.rest.substr(0, 1);
  if (!text.take_one_of("-/. ")) return std::nullopt;
  const int named = text.month();
  const int second = named != 0 || mark == " " ? named : text.number(2);
  if (!text.take(mark)) return std::nullopt;
  if (first > 31) return midnight(first, second, text.number(2));
  const int year = text.number(4);
  if (named != 0 || mark == "." || first > 12 || first == second)
    return midnight(year, second, first);
  return second > 12 ? midnight(year, first, second) : std::nullopt;
}

std::optional<Micros> take_clock(Cursor& text) {
  int hour = text.number(2);
  const int minute = text.take(":") ? text.number(2) : -1;
  const int second = text.take(":") ? text.number(2) : 0;
  if (hour < 0 || hour > 24 || minute < 0 || minute > 59 || second < 0 || second > 60) {
    return std::nullopt;
  }
  Micros fraction = 0;
  if (Cursor after = text; after.take_one_of(".,")) {
    Micros place = kSecond;
    for (const char digit : after.take_while(absl::ascii_isdigit))
      fraction += (digit - '0') * (place /= 10);
    if (place != kSecond) text = after;
  }
  if (text.take(" AM")) hour %= 12;
  if (text.take(" PM")) hour = hour % 12 + 12;
  return ((hour * 60 + minute) * 60 + second) * kSecond + fraction;
}

// `time` in UTC.
Micros take_zone(Cursor& text, Micros time) {
  if (text.take("Z") || text.take(" UTC") || text.take(" GMT")) return time;
  Cursor after = text;
  const bool apart = after.take(" ");
  const bool ahead = after.take("+");
  if (!ahead && !after.take("-")) return time;
  const int hours = after.number(2);
  after.take(":");
  const int minutes = after.number(2);
  if (hours < 0 || (apart && minutes < 0)) return time;
  text = after;
  text.take(" UTC");
  const Micros offset = (hours * 60 + std::max(minutes, 0)) * (60 * kSecond);
  return ahead ? time - std::min(offset, time) : time + offset;
}

// As in 20261224080000.
std::optional<Micros> parse_compact(std::string_view text) {
  if (text.size() != 14 || !text.starts_with("20") || !is_digits(text)) return std::nullopt;
  const auto part = [&](std::size_t start, std::size_t digits) {
    return Cursor{text.substr(start)}.number(digits);
  };
  const std::optional<Micros> date = midnight(part(0, 4), part(4, 2), part(6, 2));
  if (!date) return std::nullopt;
  return *date + ((part(8, 2) * 60 + part(10, 2)) * 60 + part(12, 2)) * kSecond;
}

// The unit in which `number` is a recent time. Small numbers are seconds.
double likely_unit(double number) {
  if (number < 1e11) return 1e6;
  if (number < 1e14) return 1e3;
  if (number < 1e17) return 1;
  return number < 3e17 ? 0.1 : 0.001;  // Windows counts in 100 nanoseconds since 1601.
}

}  // namespace

std::optional<Moment> take_moment(std::string_view& text) {
  Cursor taken{text};
  const bool bracketed = taken.take("[");
  Moment moment;
  Cursor ahead = taken;
  if (const std::optional<Micros> date = take_date(ahead)) {
    moment = {*date, /*has_date=*/true};
    taken = ahead;
    if (!ahead.take(", ")) ahead.take_one_of("T :_");
  } else {
    ahead = taken;
  }
  if (const std::optional<Micros> clock = take_clock(ahead)) {
    moment.time += *clock;
    moment.has_clock = true;
    const Micros universal = take_zone(ahead, moment.time);
    if (moment.has_date) moment.time = universal;
    taken = ahead;
  }
  if ((!moment.has_date && !moment.has_clock) || (bracketed && !taken.take("]")))
    return std::nullopt;
  text = taken.rest;
  return moment;
}

std::optional<Moment> parse_moment(std::string_view text) {
  const std::optional<Moment> moment = take_moment(text);
  return text.empty() ? moment : std::nullopt;
}

std::optional<double> parse_real(std::string_view text) {
  if (text.empty() || !absl::ascii_isdigit(text[0])) return std::nullopt;
  if (const std::optional<double> number = parse_number<double>(text)) return number;
  const std::size_t comma = text.find(',');
  if (comma == std::string_view::npos) return std::nullopt;
  std::string pointed(text);
  pointed[comma] = '.';
  return parse_number<double>(pointed);
}

std::optional<double> unit_named(std::string_view name) {
  constexpr std::array<std::pair<double, std::string_view>, 7> kUnits = {{
      {1e6, "s sec secs second seconds"},
      {1e3, "ms msec millis milliseconds"},
      {1, "us usec micros microseconds"},
      {0.001, "ns nsec nanos nanoseconds"},
      {60e6, "m min mins minute minutes"},
      {3600e6, "h hour hours"},
      {86'400e6, "d day days"},
  }};
  for (const auto& [micros, names] : kUnits) {
    if (place_among(names, name)) return micros;
  }
  return std::nullopt;
}

std::optional<Micros> parse_duration(std::string_view text, double unit) {
  if (const std::optional<double> number = parse_real(text)) return to_micros(*number * unit);
  double micros = 0;
  Cursor cursor{text};
  do {
    const auto number = parse_real(
        cursor.take_while([](char byte) { return byte == '.' || absl::ascii_isdigit(byte); }));
    cursor.take(" ");
    const auto named = unit_named(cursor.take_while(absl::ascii_isalpha));
    if (!number || !named) return std::nullopt;
    micros += *number * *named;
    cursor.take(" ");
  } while (!cursor.rest.empty());
  return to_micros(micros);
}

Micros to_micros(double micros) {
  return micros < 0x1p63 ? static_cast<Micros>(std::round(micros)) : kForever;
}

std::optional<Micros> TimeParser::parse(std::string_view time, std::string_view date) {
  if (const std::optional<double> number = parse_real(time)) {
    if (const auto moment = guesses_ ? parse_compact(time) : std::nullopt) return moment;
    if (guesses_) unit_ = likely_unit(*number);
    return to_micros(*number * *unit_);
  }
  const std::optional<Moment> moment = parse_moment(time);
  if (!moment) return std::nullopt;
  if (moment->has_date) return moment->time;
  if (const std::optional<Moment> day = parse_moment(date)) return day->time + moment->time;
  // Of the days on which it could be, it is on the one that is nearest to the last time.
  const Micros reach = last_ + kDay / 2;
  return last_ = moment->time + (reach - std::min(reach, moment->time)) / kDay * kDay;
}

}  // namespace tenure::detail
