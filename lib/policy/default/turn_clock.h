// The default policy's time, which passes as entries are inserted.

#ifndef TENURE_LIB_POLICY_DEFAULT_TURN_CLOCK_H_
#define TENURE_LIB_POLICY_DEFAULT_TURN_CLOCK_H_

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <utility>

namespace tenure::detail {

// The ticks in a turn, which is the time in which a cacheful is inserted, by size, beyond what is
// erased or expires. LRU keeps an unused entry for about that long at most.
inline constexpr unsigned kTurn = 64;

// Times wrap after 256 turns, which can only make an entry seem younger than it is.
class TurnClock {
 public:
  static constexpr int kBits = 14;

  // The time in the low bits of `word`.
  static std::uint16_t time_in(unsigned word) { return word & ((1 << kBits) - 1); }

  std::uint16_t now() const { return now_; }
  unsigned since(std::uint16_t time) const { return time_in(now_ - time); }

  // About how many insertions a turn has lately taken.
  std::size_t pace() const { return static_cast<std::size_t>(pace_); }

  // Counts the insertion of `size`, which is part of `usage`. Returns the ticks that it took.
  unsigned advance(std::size_t size, std::size_t usage) {
    ++insertions_;
    progress_ += kTurn * static_cast<double>(size);
    const auto tick = static_cast<double>(usage);
    if (progress_ < tick || size == 0) [[likely]]
      return 0;
    const auto ticks = static_cast<unsigned>(std::min<double>(progress_ / tick, kTurn));
    progress_ = std::min(progress_ - ticks * tick, tick);
    now_ = time_in(now_ + ticks);
    const float pace =
        static_cast<float>(std::exchange(insertions_, 0)) * kTurn / static_cast<float>(ticks);
    pace_ += (pace - pace_) * (pace_ == 0 ? 1 : std::min(static_cast<float>(ticks) / 8, 0.5F));
    return ticks;
  }

  // Takes back the insertion of `size`, whose room has been freed without an eviction. The time
  // does not go back: the next tick comes later.
  void take_back(std::size_t size, std::size_t usage) {
    if (insertions_ > 0) --insertions_;
    progress_ = std::max(progress_ - kTurn * static_cast<double>(size),
                         -kLongestDelay * static_cast<double>(usage));
  }

 private:
  // In ticks, so that erasing many entries at once does not stop the clock for long.
  static constexpr double kLongestDelay = 8;

  double progress_ = 0;  // Towards the next tick, which is due when it reaches the usage.
  float pace_ = 0;
  std::uint32_t insertions_ = 0;  // Since the last tick.
  std::uint16_t now_ = 0;
};

}  // namespace tenure::detail

#endif  // TENURE_LIB_POLICY_DEFAULT_TURN_CLOCK_H_
