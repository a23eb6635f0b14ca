// Randomized Marker (Fiat, Karp, Luby, McGeoch, Sleator and Young, J. Algorithms 1991): a request
// marks its entry, the victim is a uniformly random unmarked entry, and when all are marked a new
// phase unmarks them. It expects at most 2 H(k) times the optimum's misses.
//
// Hits only set the mark, so the candidates include entries marked since the phase began. A draw
// that finds one drops it and draws again, which keeps the choice uniform. Each drop and each
// unmarking is paid for by the request that set the mark, so the work is O(1) amortized.
//
// Under a limit on its steps, each of a phase's first evictions unmarks a part of the entries, and
// the last draw that the limit allows is the victim even if it is marked.

#include <algorithm>

#include "base/random.h"
#include "policy/built_in.h"
#include "policy/built_in_policy.h"
#include "policy/parts/entry_array.h"

namespace tenure::detail {
namespace {

class Marker final : public BuiltInPolicy {
 public:
  explicit Marker(std::uint64_t seed) : BuiltInPolicy(/*mark_limit=*/1), random_(seed) {}

  void limit_steps(std::size_t steps) noexcept override { most_steps_ = steps; }

  void insert(Entry& entry) override {
    entries_.push(entry);
    entry.set_mark(1);
  }

  Entry& victim(const Entry* /*incoming*/) override {
    if (unmarked_to_ != 0) unmark_some();
    for (std::size_t step = 1; candidates_ > 0; ++step) {
      Entry& entry = draw();
      if (entry.mark() == 0 || step == most_steps_) return entry;
      drop_candidate(entry);
    }
    unmark_some();
    return draw();  // Unchecked, so that concurrent hits cannot keep this call going.
  }

  void remove(Entry& entry, bool /*evicted*/) noexcept override {
    if (entry.slot() < candidates_) drop_candidate(entry);
    entries_.remove(entry);
  }

  void replace(Entry& old, Entry& fresh) override { entries_.replace(old, fresh); }

  std::vector<const Entry*> ranking() const override {
    std::vector<const Entry*> entries;
    entries_.append_to(entries);
    std::stable_partition(entries.begin(), entries.end(),
                          [](const Entry* entry) { return entry->mark() == 0; });
    return entries;
  }

  double worth(const Entry& entry) const override { return entry.mark(); }

 private:
  Entry& draw() {
    if (candidates_ > EntryArray::kAtHand) prefetch_draws();
    return entries_[random_.index(candidates_)];
  }

  // Each draw takes one candidate away, so the next draws are known.
  void prefetch_draws() const {
    constexpr std::size_t kSoon = EntryArray::kDrawsAhead;
    entries_.prefetch_slot(random_.after(2 * kSoon).index(candidates_ - 2 * kSoon));
    entries_.prefetch_entry(random_.after(kSoon).index(candidates_ - kSoon));
    entries_.prefetch_entry(candidates_ - kSoon);
  }

  // Starts a phase, or goes on starting it. Removals may have filled the slots behind it with
  // entries from ahead, and those stay marked for this phase.
  void unmark_some() {
    std::size_t slot = unmarked_to_;
    for (std::size_t step = 0; slot < entries_.size() && step < most_steps_; ++step, ++slot) {
      entries_.prefetch_entry(std::min(slot + 4 * EntryArray::kDrawsAhead, entries_.size() - 1));
      Entry& entry = entries_[slot];
      entry.set_mark(0);
      if (slot != candidates_) entries_.move(entry, candidates_);
      ++candidates_;
    }
    unmarked_to_ = slot < entries_.size() ? slot : 0;
  }

  void drop_candidate(Entry& entry) { entries_.move(entry, --candidates_); }

  // Every unmarked entry is among the first `candidates_` of `entries_`.
  EntryArray entries_;
  std::size_t candidates_ = 0;
  std::size_t unmarked_to_ = 0;  // The next slot to unmark, or 0 once the phase has fully begun.
  std::size_t most_steps_ = kAnySteps;
  Random random_;
};

}  // namespace

std::unique_ptr<Policy> make_marker(std::uint64_t seed) { return std::make_unique<Marker>(seed); }

}  // namespace tenure::detail
