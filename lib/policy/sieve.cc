// SIEVE (Zhang, Yang, Yue, Vigfusson and Rashmi, NSDI 2024): entries stay in the order of their
// insertion, and a hit marks one. A hand moves from the oldest to the newest and wraps; it unmarks
// the entries that it passes, and stops at the first that has no mark.
//
// With one thread this is the paper's algorithm exactly. Beyond the paper: the hand stops after one
// lap, whatever other threads have marked again, or at the limit on its steps.

#include "policy/built_in.h"
#include "policy/built_in_policy.h"

namespace tenure::detail {
namespace {

class Sieve final : public BuiltInPolicy {
 public:
  Sieve() : BuiltInPolicy(/*mark_limit=*/1) {}

  void limit_steps(std::size_t steps) noexcept override { most_steps_ = steps; }

  void insert(Entry& entry) override {
    entry.set_state(lap_);
    queue_.push(entry);
  }

  Entry& victim(const Entry* /*incoming*/) override {
    Entry* const start = hand_ = or_oldest(hand_);
    for (std::size_t step = 0; hand_->mark() != 0 && step < most_steps_; ++step) {
      hand_->set_mark(0);
      advance_hand();
      hand_ = or_oldest(hand_);
      if (hand_ == start) break;
    }
    return *hand_;
  }

  void remove(Entry& entry, bool /*evicted*/) noexcept override {
    if (hand_ == &entry) advance_hand();
    queue_.remove(entry);
  }

  void replace(Entry& old, Entry& fresh) override {
    if (hand_ == &old) hand_ = &fresh;
    queue_.replace(old, fresh);
  }

  std::vector<const EntryList*> lists() const override { return {&queue_}; }

  // This gives the order of eviction if nothing were hit or inserted.
  double worth(const Entry& entry) const override {
    return 2 * entry.mark() + (entry.state() ^ lap_);
  }

 private:
  Entry* or_oldest(Entry* entry) const { return entry != nullptr ? entry : queue_.oldest(); }

  void advance_hand() {
    hand_->set_state(lap_ ^ 1);
    hand_ = EntryList::newer(*hand_);
    if (hand_ == nullptr) lap_ ^= 1;
  }

  EntryList queue_;
  Entry* hand_ = nullptr;  // Null stands for the oldest.

  // The state of the entries from the hand to the newest. The older ones have the opposite bit.
  std::uint16_t lap_ = 0;
  std::size_t most_steps_ = kAnySteps;
};

}  // namespace

std::unique_ptr<Policy> make_sieve(std::uint64_t /*seed*/) { return std::make_unique<Sieve>(); }

}  // namespace tenure::detail
