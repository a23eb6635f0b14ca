// S3-FIFO (Yang and others, SOSP 2023): a new entry waits in a small FIFO queue, a tenth of the
// cache. If it is hit twice there it moves to the main queue; if not, it leaves a ghost, and a key
// that has a ghost enters the main queue at once. There an entry counts up to three hits, and
// spends one each time it goes round.
//
// Beyond the paper: the small queue's share is of what the policy holds, and the ghosts number nine
// tenths of the entries, so that both follow a shard that lends or borrows room. A search for a
// victim ends after as many steps as one thread could need, whatever other threads mark, or at the
// limit on its steps.

#include <algorithm>

#include "policy/built_in.h"
#include "policy/built_in_policy.h"
#include "policy/parts/detached_entry.h"
#include "policy/parts/ghost_list.h"

namespace tenure::detail {
namespace {

enum Queue : std::uint16_t { kSmall, kMain };  // An entry's state.

constexpr std::uint8_t kMostHits = 3;
constexpr std::uint8_t kHitsToPromote = 2;

class S3Fifo final : public BuiltInPolicy {
 public:
  S3Fifo() : BuiltInPolicy(kMostHits) {}

  void limit_steps(std::size_t steps) noexcept override { most_steps_ = steps; }

  void prepare(Entry& incoming) override {
    if (ghosts_.take(incoming.hash())) incoming.set_state(kMain);
  }

  void insert(Entry& entry) override {
    queue_of(entry).push(entry);
    ++count_;
    const std::size_t ghosts = ghosts_.usage();
    ghosts_.trim(std::max(count_ * 9 / 10, ghosts - std::min(ghosts, most_steps_)));
  }

  Entry& victim(const Entry* /*incoming*/) override {
    if (small_.usage() >= (small_.usage() + main_.usage()) / 10 || main_.empty()) {
      for (std::size_t step = 0; !small_.empty() && step < most_steps_; ++step) {
        Entry& entry = *small_.oldest();
        if (entry.mark() < kHitsToPromote) return entry;
        promote(entry);
      }
    }
    for (std::size_t steps = std::min(count_ * kMostHits, most_steps_); steps > 0; --steps) {
      Entry& entry = *main_.oldest();
      const std::uint8_t hits = entry.mark();
      if (hits == 0) break;
      entry.set_mark(hits - 1);
      main_.renew(entry);
    }
    return *main_.oldest();
  }

  void remove(Entry& entry, bool evicted) noexcept override {
    queue_of(entry).remove(entry);
    --count_;
    if (evicted && entry.state() == kSmall) ghosts_.push(DetachedEntry(entry.hash()));
  }

  void replace(Entry& old, Entry& fresh) override { queue_of(old).replace(old, fresh); }

  const Entry* likely_victim() const noexcept override {
    ghosts_.prefetch_oldest();
    const Entry* const oldest = small_.prefetch_oldest();
    if (oldest != nullptr) ghosts_.prefetch(oldest->hash());
    return oldest;
  }

  bool foresee(const Forecast& forecast) const noexcept override {
    for (const std::uint64_t hash : forecast.misses) ghosts_.prefetch(hash);
    main_.prefetch_oldest();
    return true;
  }

  std::vector<const EntryList*> lists() const override { return {&small_, &main_}; }
  double worth(const Entry& entry) const override { return entry.state() + entry.mark(); }

 private:
  EntryList& queue_of(const Entry& entry) { return entry.state() == kSmall ? small_ : main_; }

  void promote(Entry& entry) {
    small_.remove(entry);
    entry.set_state(kMain);
    entry.set_mark(0);
    main_.push(entry);
  }

  EntryList small_;
  EntryList main_;
  GhostList ghosts_;  // Each of size 1.
  std::size_t count_ = 0;
  std::size_t most_steps_ = kAnySteps;
};

}  // namespace

std::unique_ptr<Policy> make_s3fifo(std::uint64_t /*seed*/) { return std::make_unique<S3Fifo>(); }

}  // namespace tenure::detail
