// A FIFO queue in which an entry's time passes faster the less it is worth.

#ifndef TENURE_LIB_POLICY_DEFAULT_GRADED_QUEUE_H_
#define TENURE_LIB_POLICY_DEFAULT_GRADED_QUEUE_H_

#include <algorithm>
#include <array>
#include <bit>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <vector>

#include "policy/default/grade.h"
#include "tenure/entry.h"

namespace tenure::detail {

// One list for each grade. While all entries have one grade, it is a plain FIFO queue.
class GradedQueue {
 public:
  bool empty() const { return grades_ == 0; }
  std::size_t usage() const { return usage_; }

  // Null if there is none.
  const Entry* oldest(Grade grade) const { return list(grade.index()).oldest(); }

  // The oldest entry if all have one grade, and otherwise null.
  Entry* sole_oldest() const { return is_mixed() ? nullptr : lowest_->oldest(); }

  // Of the oldest entries of each grade, the one whose `age` is stalest; null if there is none.
  // Entries with one state must have one age. It keeps to a grade while that grade's oldest entry
  // has the same state, so call `note_time` when the ages change.
  template <typename Age>
  Entry* stalest(Age age, double stretch) {
    if (!is_mixed()) return lowest_->oldest();
    if (stalest_ == nullptr || stretch_ != stretch || stalest_->oldest()->state() != state_) {
      stalest_ = search(age, stretch);
      stretch_ = stretch;
      state_ = stalest_->oldest()->state();
    }
    return stalest_->oldest();
  }

  void note_time() { stalest_ = nullptr; }

  // The greatest `age` of the oldest entries of each grade; 0 if there is none.
  template <typename Age>
  unsigned longest(Age age) const {
    unsigned most = 0;
    for (std::uint64_t rest = grades_; rest != 0; rest &= rest - 1) {
      most = std::max(most, age(*list(std::countr_zero(rest)).oldest()));
    }
    return most;
  }

  // The list of the lowest grade that has entries, or an empty one.
  const EntryList& lowest() const { return *lowest_; }

  void push(Entry& entry) {
    const int index = Grade(entry).index();
    usage_ += entry.size();
    if (list(index).empty()) toggle(index);
    list(index).push(entry);
  }

  void remove(Entry& entry) {
    const int index = Grade(entry).index();
    usage_ -= entry.size();
    list_to_change(index).remove(entry);
    if (list(index).empty()) toggle(index);
  }

  // Makes `entry`, which is in this queue, the newest of its grade.
  void renew(Entry& entry) { list_to_change(Grade(entry).index()).renew(entry); }

  // Puts `fresh`, which has the same grade, where `old` is.
  void replace(Entry& old, Entry& fresh) {
    list(Grade(old).index()).replace(old, fresh);
    usage_ += fresh.size() - old.size();
  }

  // Appends every grade's list to `out`, by rising grade, whether or not it is empty.
  void append_lists_to(std::vector<const EntryList*>& out) const {
    for (int index = 0; index < Grade::kCount; ++index) out.push_back(&list(index));
  }

 private:
  using Lists = std::array<EntryList, Grade::kCount>;

  EntryList& list(int index) { return index == Grade::kOfOne ? usual_ : (*others_)[index]; }
  const EntryList& list(int index) const {
    return index == Grade::kOfOne ? usual_ : (*others_)[index];
  }

  // Another grade's next entry may be staler than the last search's answer.
  EntryList& list_to_change(int index) {
    if (&list(index) != stalest_) stalest_ = nullptr;
    return list(index);
  }

  bool is_mixed() const { return (grades_ & (grades_ - 1)) != 0; }

  // Notes that a list gains its first entry or has lost its last.
  void toggle(int index) {
    grades_ ^= std::uint64_t{1} << index;
    lowest_ = empty() ? &usual_ : &list(std::countr_zero(grades_));
    stalest_ = nullptr;
  }

  template <typename Age>
  [[gnu::noinline]] const EntryList* search(Age age, double stretch) const {
    const EntryList* stalest = lowest_;
    double most = 0;
    for (std::uint64_t rest = grades_; rest != 0; rest &= rest - 1) {
      const Grade grade(std::countr_zero(rest));
      const EntryList& entries = list(grade.index());
      const double staleness = grade.staleness(age(*entries.oldest()), stretch);
      stalest = staleness > most ? &entries : stalest;
      most = std::max(most, staleness);
    }
    return stalest;
  }

  std::uint64_t grades_ = 0;           // A bit for each list that is not empty.
  const EntryList* lowest_ = &usual_;  // The first of those lists, if there is one.
  std::size_t usage_ = 0;
  EntryList usual_;  // Kept here, so that most caches never touch the others.

  // The last search's answer, if that may still hold, its argument, and the state that it found.
  const EntryList* stalest_ = nullptr;
  double stretch_ = 0;
  std::uint16_t state_ = 0;

  std::unique_ptr<Lists> others_ = std::make_unique<Lists>();
};

}  // namespace tenure::detail

#endif  // TENURE_LIB_POLICY_DEFAULT_GRADED_QUEUE_H_
