// ARC (Megiddo and Modha, FAST 2003): one LRU list of entries seen once (the paper's T1) and one of
// entries seen again (T2), each with a list of ghosts (B1, B2). A request for a ghost shows that
// its list was too short, and moves the target length of the first list (p) accordingly.
//
// With equal sizes and a fixed capacity this is the paper's algorithm exactly. Beyond the paper:
// lengths are summed sizes; only evictions leave ghosts; and where the list that should give the
// victim is empty, the other one does.

#include <algorithm>

#include "policy/built_in.h"
#include "policy/built_in_policy.h"
#include "policy/parts/ghost_list.h"

namespace tenure::detail {
namespace {

// An entry's state. The last also belongs in the second list, and breaks a tie in `victim`.
enum Standing : std::uint16_t { kSeenOnce, kSeenAgain, kBackFromSecondGhosts };

class Arc final : public BuiltInPolicy {
 public:
  void prepare(Entry& incoming) override {
    const double first = real(once_.ghosts.usage());
    const double second = real(again_.ghosts.usage());
    const double step = real(incoming.size());
    again_.ghosts.prefetch(incoming.hash());
    if (once_.ghosts.take(incoming.hash())) {
      target_ = std::min(real(capacity_), target_ + step * std::max(1.0, second / first));
      incoming.set_state(kSeenAgain);
    } else if (again_.ghosts.take(incoming.hash())) {
      target_ = std::max(0.0, target_ - step * std::max(1.0, first / second));
      incoming.set_state(kBackFromSecondGhosts);
    }
  }

  void insert(Entry& entry) override {
    side_of(entry).entries.push(entry);
    trim_ghosts();
  }

  void hit(Entry& entry) override {
    if (entry.state() == kSeenOnce) {
      once_.entries.remove(entry);
      entry.set_state(kSeenAgain);
      again_.entries.push(entry);
    } else {
      again_.entries.renew(entry);
    }
  }

  Entry& victim(const Entry* incoming) override {
    const double length = real(once_.entries.usage());
    const bool loses_tie = incoming != nullptr && incoming->state() == kBackFromSecondGhosts;
    const bool too_long = length > target_ || (loses_tie && length == target_);
    const bool first = again_.entries.empty() || (too_long && !once_.entries.empty());
    return *(first ? once_ : again_).entries.oldest();
  }

  void remove(Entry& entry, bool evicted) noexcept override {
    Side& side = side_of(entry);
    side.entries.remove(entry);
    if (evicted) side.ghosts.push(entry);
  }

  void replace(Entry& old, Entry& fresh) override { side_of(old).entries.replace(old, fresh); }

  void resize(std::size_t capacity) noexcept override {
    capacity_ = capacity;
    target_ = std::min(target_, real(capacity));
    trim_ghosts();
  }

  const Entry* likely_victim() const noexcept override {
    const Side& side = real(once_.entries.usage()) > target_ ? once_ : again_;
    side.ghosts.prefetch_oldest();
    const Entry* const oldest = side.entries.prefetch_oldest();
    if (oldest != nullptr) side.ghosts.prefetch(oldest->hash());
    return oldest;
  }

  bool foresee(const Forecast& forecast) const noexcept override {
    forecast.prefetch_neighbours();
    for (const std::uint64_t hash : forecast.misses) {
      once_.ghosts.prefetch(hash);
      again_.ghosts.prefetch(hash);
    }
    return true;
  }

  std::vector<const EntryList*> lists() const override { return {&once_.entries, &again_.entries}; }

 private:
  struct Side {
    EntryList entries;
    GhostList ghosts;
  };

  Side& side_of(const Entry& entry) { return entry.state() == kSeenOnce ? once_ : again_; }

  // Keeps the first side within the capacity, and both together within twice the capacity.
  void trim_ghosts() {
    const auto left = [](std::size_t room, std::size_t used) {
      return room - std::min(room, used);
    };
    const std::size_t spare = left(capacity_, once_.entries.usage());
    once_.ghosts.trim(spare);
    const std::size_t room = capacity_ + std::min(spare - once_.ghosts.usage(), ~capacity_);
    again_.ghosts.trim(left(room, again_.entries.usage()));
  }

  Side once_;
  Side again_;
  std::size_t capacity_ = 0;
  double target_ = 0;
};

}  // namespace

std::unique_ptr<Policy> make_arc(std::uint64_t /*seed*/) { return std::make_unique<Arc>(); }

}  // namespace tenure::detail
