// A FIFO queue in which an entry's time passes faster the less it is worth.

#ifndef TENURE_LIB_POLICY_GRADED_QUEUE_H_
#define TENURE_LIB_POLICY_GRADED_QUEUE_H_

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <vector>

#include "tenure/entry.h"

namespace tenure::detail {

// An entry's cost per unit of size, rounded down to a power of two from 2^-36 to 2^27.
class Grade {
 public:
  static constexpr int kCount = 64;
  static constexpr int kOfOne = 36;

  // Subtracting the bits of two doubles gives their quotient's exponent without a division.
  explicit Grade(const Entry& entry) {
    if (entry.size() == 1 && entry.cost() == 1) return;
    const auto cost = std::bit_cast<std::int64_t>(std::abs(entry.cost()));
    const auto size = std::bit_cast<std::int64_t>(static_cast<double>(entry.size()));
    index_ = std::clamp(static_cast<int>((cost - size) >> 52) + kOfOne, 0, kCount - 1);
  }

  explicit Grade(int index) : index_(index) {}

  int index() const { return index_; }

  // `time` divided by the rounded cost per unit of size.
  double weigh(unsigned time) const {
    return time * std::bit_cast<double>(std::int64_t{1023 + kOfOne - index_} << 52);
  }

 private:
  int index_ = kOfOne;
};

// One list for each grade. While all entries have one grade, it is a plain FIFO queue.
class GradedQueue {
 public:
  bool empty() const { return grades_ == 0; }
  std::size_t usage() const { return usage_; }

  // Null if there is none.
  const Entry* oldest(Grade grade) const { return list(grade.index()).oldest(); }

  // Of the oldest entries of each grade, the one whose `age` weighs most; null if there is none.
  template <typename Age>
  Entry* stalest(Age age) const {
    if (empty()) return nullptr;
    Entry* stalest = list(std::countr_zero(grades_)).oldest();
    if ((grades_ & (grades_ - 1)) == 0) return stalest;
    double most = 0;
    for (std::uint64_t rest = grades_; rest != 0; rest &= rest - 1) {
      const Grade grade(std::countr_zero(rest));
      Entry* const entry = list(grade.index()).oldest();
      // Entries of age 0 must still differ by grade.
      if (const double weight = grade.weigh(age(*entry) + 1); weight > most) {
        most = weight;
        stalest = entry;
      }
    }
    return stalest;
  }

  // As `EntryList`'s, for the lowest grade.
  const Entry* prefetch_oldest() const {
    return empty() ? nullptr : list(std::countr_zero(grades_)).prefetch_oldest();
  }

  void push(Entry& entry) {
    const int index = Grade(entry).index();
    list(index).push(entry);
    grades_ |= std::uint64_t{1} << index;
    usage_ += entry.size();
  }

  void remove(Entry& entry) {
    const int index = Grade(entry).index();
    list(index).remove(entry);
    if (list(index).empty()) grades_ &= ~(std::uint64_t{1} << index);
    usage_ -= entry.size();
  }

  // Makes `entry`, which is in this queue, the newest of its grade.
  void renew(Entry& entry) { list(Grade(entry).index()).renew(entry); }

  // Puts `fresh`, which has the same grade, where `old` is.
  void replace(Entry& old, Entry& fresh) {
    list(Grade(old).index()).replace(old, fresh);
    usage_ += fresh.size() - old.size();
  }

  // Appends the entries to `out`, by rising grade and then oldest first.
  void append_to(std::vector<const Entry*>& out) const {
    for (int index = 0; index < Grade::kCount; ++index) list(index).append_to(out);
  }

 private:
  using Lists = std::array<EntryList, Grade::kCount>;

  EntryList& list(int index) { return index == Grade::kOfOne ? usual_ : (*others_)[index]; }
  const EntryList& list(int index) const {
    return index == Grade::kOfOne ? usual_ : (*others_)[index];
  }

  std::uint64_t grades_ = 0;  // A bit for each list that is not empty.
  std::size_t usage_ = 0;
  EntryList usual_;  // Kept here, so that most caches' queues take less than a cache line.
  std::unique_ptr<Lists> others_ = std::make_unique<Lists>();
};

}  // namespace tenure::detail

#endif  // TENURE_LIB_POLICY_GRADED_QUEUE_H_
