// A length of time that cannot overflow.

#ifndef TENURE_LIFETIME_H_
#define TENURE_LIFETIME_H_

#include <chrono>
#include <stdexcept>

#include "tenure/detail/base/exceptions.h"

namespace tenure {

// Any std::chrono::duration converts to this, rounded up to nanoseconds. One of zero or less is
// over at once. One of 292 years or more, such as `hours::max()`, never ends.
class Lifetime {
 public:
  // Throws std::invalid_argument for NaN.
  template <typename Rep, typename Period>
  constexpr Lifetime(std::chrono::duration<Rep, Period> duration) {  // NOLINT(*-explicit-*)
    constexpr std::chrono::duration<double> kEndless = std::chrono::years(292);
    const std::chrono::duration<double> seconds = duration;
    if (seconds.count() >= kEndless.count()) {
      length_ = std::chrono::nanoseconds::max();
    } else if (seconds.count() > 0) {
      length_ = std::chrono::ceil<std::chrono::nanoseconds>(duration);
    } else if (!(seconds.count() <= 0)) {
      detail::throw_invalid_argument("a lifetime is NaN; it must be a number");
    }
  }

  static constexpr Lifetime forever() { return std::chrono::nanoseconds::max(); }

  // From zero to `nanoseconds::max()`, which stands for forever.
  constexpr std::chrono::nanoseconds length() const { return length_; }

  constexpr bool operator==(const Lifetime&) const = default;

 private:
  std::chrono::nanoseconds length_{0};
};

}  // namespace tenure

#endif  // TENURE_LIFETIME_H_
