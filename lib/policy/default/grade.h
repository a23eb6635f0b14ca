// What an entry is worth to the default policy, and how that stretches its stay.

#ifndef TENURE_LIB_POLICY_DEFAULT_GRADE_H_
#define TENURE_LIB_POLICY_DEFAULT_GRADE_H_

#include <algorithm>
#include <bit>
#include <cmath>
#include <cstddef>
#include <cstdint>

#include "policy/default/turn_clock.h"
#include "tenure/entry.h"

namespace tenure::detail {

// An entry's cost per unit of size, rounded down to a power of two from 2^-36 to 2^27. A size of 0
// counts as 1.
class Grade {
 public:
  static constexpr int kCount = 64;
  static constexpr int kOfOne = 36;

  // An entry that has been idle for longer is staler than any that has not, whatever their worth.
  static constexpr unsigned kLongestStay = 120 * kTurn;

  // Subtracting the bits of two doubles gives their quotient's exponent without a division.
  explicit Grade(const Entry& entry) {
    if (entry.size() == 1 && entry.cost() == 1) return;
    const auto cost = std::bit_cast<std::int64_t>(std::abs(entry.cost()));
    const auto size = std::bit_cast<std::int64_t>(std::max(static_cast<double>(entry.size()), 1.0));
    index_ = std::clamp(static_cast<int>((cost - size) >> 52) + kOfOne, 0, kCount - 1);
  }

  explicit Grade(int index) : index_(index) {}

  bool operator==(const Grade&) const = default;

  int index() const { return index_; }
  double worth() const { return power_of_two(index_ - kOfOne); }

  // An idle time of `ticks`, divided by the worth to the power `stretch`, which is from 0 to 1.
  double staleness(unsigned ticks, double stretch) const {
    const double time = ticks + 0.5;  // So that entries of age 0 still differ by grade.
    if (ticks > kLongestStay) return time * 0x1p100;
    return index_ == kOfOne ? time : time * power_of_two(stretch * (kOfOne - index_));
  }

 private:
  // Exact for whole exponents, and a straight line between them.
  static double power_of_two(double exponent) {
    return std::bit_cast<double>(static_cast<std::int64_t>((exponent + 1023) * 0x1p52));
  }

  int index_ = kOfOne;
};

// The number, the summed size and the mean grade of some entries.
class Census {
 public:
  std::size_t count() const { return count_; }
  std::size_t usage() const { return usage_; }

  // By how many grades `grade` is above the mean, which is over the room that the entries take.
  double above_mean(Grade grade) const {
    const auto excess =
        static_cast<std::int64_t>(std::uint64_t{usage_} * grade.index() - graded_usage_);
    return excess == 0 ? 0 : static_cast<double>(excess) / static_cast<double>(usage_);
  }

  void add(const Entry& entry) {
    ++count_;
    usage_ += entry.size();
    graded_usage_ += std::uint64_t{entry.size()} * Grade(entry).index();
  }

  void remove(const Entry& entry) {
    --count_;
    usage_ -= entry.size();
    graded_usage_ -= std::uint64_t{entry.size()} * Grade(entry).index();
  }

 private:
  std::size_t count_ = 0;
  std::size_t usage_ = 0;
  std::uint64_t graded_usage_ = 0;  // It wraps above a usage of 2^57, which only misleads tuning.
};

}  // namespace tenure::detail

#endif  // TENURE_LIB_POLICY_DEFAULT_GRADE_H_
