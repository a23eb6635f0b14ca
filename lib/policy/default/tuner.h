// The two settings of the default policy that follow the workload.

#ifndef TENURE_LIB_POLICY_DEFAULT_TUNER_H_
#define TENURE_LIB_POLICY_DEFAULT_TUNER_H_

#include <algorithm>
#include <cstddef>
#include <optional>

#include "policy/default/turn_clock.h"

namespace tenure::detail {

// Each miss on a key that the history remembers shows which setting would have made it a hit, and
// moves that setting a step, as a ghost moves ARC's target. A step is in proportion to the miss's
// cost, and a cacheful of misses makes a large change whatever the size of the cache.
//
// The patience rises for a key that left from the window, and falls for one that left from the main
// queue. The step is larger the more narrowly the key was missed. Near 1 it rises more readily than
// it falls, since that is the safer side.
//
// The stretch is the power to which an entry's worth extends its stay. It falls for a key of low
// worth that LRU would have kept, and rises when a key of high worth comes back. So it stays near 1
// while costly or small entries are used, and goes to 0 if they only take room.
//
// There are no misses to learn from until the cache is full, and a short run may end soon after.
// But the first pass over the main queue shows how many entries were used again while it filled. If
// most were, a new entry is a better bet than an old one that never was. So each entry that was
// used again earns credit, which evicts such old entries and makes the patience rise quickly.
class Tuner {
 public:
  // What is known of a key that missed. Times are in ticks.
  struct Past {
    // If it left from the main queue, about how many fifths of a cacheful have followed it.
    std::optional<int> later_departures;
    unsigned gap = 0;          // Since it was last seen.
    unsigned window_wait = 0;  // The age of the window's oldest entry of the same grade.
    unsigned main_wait = 0;    // The longest time since the clock passed an entry.
    double above_mean = 0;     // How many grades it is above the cache's mean.
  };

  struct Miss {
    double weight = 1;        // How many misses of the usual cost it stands for.
    std::size_t entries = 0;  // In the cache.
    std::optional<Past> past = std::nullopt;

    // Whether it is only a write of an absent key. That leaves the stretch alone, or costly keys
    // that nobody reads would undo a stretch under which nothing misses.
    bool is_write = false;
  };

  // A new entry waits for this fraction of the time that the main queue's victim has been idle.
  double patience() const { return patience_; }
  double stretch() const { return stretch_; }

  // Whether an idle entry stays longer in the main queue than in the window.
  bool favours_main() const { return patience_ <= 1; }

  // Whether the patience is so high that any second use should keep an entry, as it would in LRU.
  bool favours_recency() const { return patience_ > kRecencyPatience; }

  void learn(const Miss& miss);

  // If so, a miss on a key with no past changes nothing.
  bool is_fully_stretched() const { return stretch_ == 1; }

  // The start. Call `start` when the cache has filled with `entries`, and `note_reuse` for each
  // entry of the main queue that goes round again.
  void start(std::size_t entries);
  void note_time(unsigned ticks);

  bool in_first_pass() const { return credit_ > 0 && left_of_first_pass_ > 0; }

  void note_reuse() {
    if (!in_first_pass()) return;
    --left_of_first_pass_;
    credit_ += kCreditForReuse;
  }

  // Whether the main queue's victim should go in any case. If so, this spends the credit for it.
  bool gives_up_first_fill() {
    if (!in_first_pass()) return false;
    --left_of_first_pass_;
    --credit_;
    return true;
  }

 private:
  // At the least, a scan of fifty cachefuls takes a fifth of the room from the main queue.
  static constexpr double kLeastPatience = 1.0 / 256;
  static constexpr double kRecencyPatience = 1.0 / 3;

  // With more, the main queue would be too short to keep what LRU keeps.
  static constexpr double kMostPatience = 2;

  // So the credit lasts while a third of the entries were used again.
  static constexpr double kCreditForReuse = 2;

  void move_stretch(double step);
  double stretch_step(const Past& past) const;
  double patience_step(const Past& past, std::size_t entries) const;

  double patience_ = kLeastPatience;
  double stretch_ = 1;
  double reserve_ = 0;  // What steps would have added to the stretch beyond 1.
  double credit_ = 0;   // In entries.
  std::size_t left_of_first_pass_ = 0;
  unsigned credit_lifetime_ = 0;  // The ticks left.
};

}  // namespace tenure::detail

#endif  // TENURE_LIB_POLICY_DEFAULT_TUNER_H_
