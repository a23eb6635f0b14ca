// The default policy: S3-FIFO's two queues, with a boundary that moves towards LRU when LRU would
// do better.
//
// As in S3-FIFO (Yang and others, SOSP 2023), a new entry waits in a FIFO window, and hits give it
// marks. If it reaches the end with two marks it joins the main queue, and otherwise it is evicted.
// The main queue is a clock: its oldest entry spends a mark to go round again, and the first
// without one is its victim. A history of recent keys takes the place of the ghost queue.
//
// It differs in five ways.
//
// 1. The queues have no fixed sizes. Time is counted in turns, and a turn has passed when a
//    cacheful has been inserted, beyond what was erased or expired. The window's oldest entry
//    leaves once it has waited for a fraction of the time that the main queue's victim has been
//    idle. Until then, that victim leaves.
//
// 2. That fraction, the patience, follows the misses, whether or not they are refilled (tuner.h).
//    When it is small, a scan cannot flush the main queue. As it nears 1, one mark becomes enough
//    to stay. Above 1, going round spends all of an entry's marks, which is CLOCK, and so nearly
//    LRU.
//
// 3. A key that the history remembers starts with one mark, unless the patience is above 1. It
//    starts with both if its gap, the time since it was last seen, is well short of the time that
//    the main queue's victim has been idle. This is the test of LIRS (Jiang and Zhang, SIGMETRICS
//    2002). It lets a new hot set in, and keeps a loop from flushing the part of itself that is
//    cached. A key that was erased or has expired starts with both as well, and its miss does not
//    move the patience, since no wait would have saved it.
//
// 4. Hits on the newest sixteenth of the window earn nothing, since a burst of uses at the start
//    says little about later ones. Clock2Q+ does likewise. They do count in a very short window.
//    When the patience is above 1, a hit on the newest quarter starts the entry's wait again, much
//    as it would in LRU.
//
// 5. Times are divided by an entry's cost per unit of size, so an entry worth twice as much may
//    wait twice as long. The tuner weakens that when the extra time goes to entries that are never
//    used, and no worth protects an entry that has been idle for 120 turns (grade.h).

#include <algorithm>
#include <array>
#include <utility>

#include "policy/built_in.h"
#include "policy/built_in_policy.h"
#include "policy/default/graded_queue.h"
#include "policy/default/history.h"
#include "policy/default/tuner.h"
#include "policy/default/turn_clock.h"
#include "policy/default/usual_cost.h"
#include "tenure/detail/base/arithmetic.h"
#include "tenure/detail/base/entry_access.h"
#include "tenure/detail/policy/miss.h"

namespace tenure::detail {
namespace {

constexpr std::uint8_t kMostMarks = 3;
constexpr std::uint8_t kMarksToStay = 2;

// The most entries that one search for a victim moves in each queue.
constexpr int kMostSteps = 32;

// The young entries, whose hits earn nothing, are one part in so many of the window.
constexpr std::size_t kYoungPart = 16;
constexpr std::size_t kYoungPartAsLru = 4;

// The window's share of a cache that is filling for the first time.
constexpr double kFirstShare = 0.01;

// A gap is well short of an idle time that is this many times as long.
constexpr double kMargin = 1.5;

// The gap of a key that the history does not know is taken to be somewhat longer than the victim's
// idle time, which only a high worth makes up for. It has a limit, so that a main queue that is
// never used gives way in the end, even to a loop that outlasts the history.
constexpr unsigned kUnknownGapExcess = 4 * kTurn;
constexpr unsigned kLongestUnknownGap = 32 * kTurn;

// If no lookup has missed for this long, writes are all that there is to learn from.
constexpr unsigned kLongWithoutMisses = 16 * kTurn;

// An entry's state is its place, above the time at which it last joined the end of a queue.
enum Place : std::uint16_t {
  kWindow = 0,
  kMain = 1 << TurnClock::kBits,
  kYoungWrite = 2 << TurnClock::kBits,
  kYoungFill = 3 << TurnClock::kBits,  // It was stored because a lookup missed.
};

Place place_of(const Entry& entry) { return static_cast<Place>(entry.state() & kYoungFill); }
bool is_young(const Entry& entry) { return place_of(entry) >= kYoungWrite; }

// In the main queue, a time is rounded down to an odd tick if the entry has gone round, and to an
// even one if it has not.
std::uint16_t main_state(std::uint16_t time, bool gone_round) {
  return kMain | TurnClock::time_in(gone_round ? (time - 1U) | 1U : time & ~1U);
}
bool has_gone_round(const Entry& entry) { return (entry.state() & 1) != 0; }

// Starts to fetch the entries that a push and a pop change. It reads none, so the waits overlap.
void prefetch_ends(const EntryList& list) {
  if (list.empty()) return;
  prefetch(list.newest());
  prefetch(list.oldest());
  prefetch(bytes_of(*list.oldest()) + sizeof(Entry) - 1);
}

class Default final : public BuiltInPolicy, private MissListener {
 public:
  Default() : BuiltInPolicy(kMostMarks) {}

  MissListener* miss_listener() noexcept override { return this; }

  std::size_t busy_lines() const noexcept override {
    return as_size(address_of(&history_) - address_of(this) + kCacheLine - 1) / kCacheLine;
  }

  void resize(std::size_t capacity) noexcept override { capacity_ = capacity; }

  void prepare(Entry& incoming) override {
    incoming.set_state(kYoungWrite);
    prefetch_ends(young_);
    prefetch_ends(window_.lowest());
    history_.prefetch(incoming.hash());
    window_.lowest().prefetch_oldest();
    if (const Entry* const next = young_.prefetch_oldest()) history_.prefetch(next->hash());
  }

  // An entry that is not young was set aside while pinned, and returns to the queue that it left.
  void insert(Entry& entry) override {
    census_.add(entry);
    if (const unsigned ticks = clock_.advance(entry.size(), room())) note_time(ticks);
    if (!is_young(entry)) return push(entry, place_of(entry));

    if (!full_) {
      push(entry, kWindow);
      return spill_window(entry);
    }
    entry.set_state(place_of(entry) | clock_.now());
    young_.push(entry);
    for (int step = 0; step < 2 && young_.oldest() != &entry && has_too_many_young(); ++step) {
      mature_oldest();
    }
    added_since_eviction_ += entry.size();
    if (added_since_eviction_ / 2 > std::max(census_.usage() / 4, entry.size())) {
      spill_window(entry);
    }
  }

  Entry& victim(const Entry* /*incoming*/) override {
    Entry* const victim = victim_without_moves();
    return victim != nullptr ? *victim : search_for_victim();
  }

  void remove(Entry& entry, bool evicted) noexcept override {
    census_.remove(entry);
    if (evicted && full_ && place_of(entry) == kWindow && census_.count() > 0) [[likely]] {
      window_.remove(entry);
      added_since_eviction_ = 0;
      return history_.fit(census_.count());
    }
    remove_otherwise(entry, evicted);
  }

  void prepare_clear() noexcept override { full_ = false; }

  void replace(Entry& old, Entry& fresh) override {
    census_.remove(old);
    census_.add(fresh);
    if (is_young(old)) return young_.replace(old, fresh);
    if (Grade(old) == Grade(fresh)) return queue_of(old).replace(old, fresh);
    queue_of(old).remove(old);
    push(fresh, place_of(old));
  }

  void relocate(Entry& from, Entry& to) noexcept override {
    is_young(from) ? young_.replace(from, to) : queue_of(from).replace(from, to);
  }

  const Entry* likely_victim() const noexcept override {
    const Entry* const main_victim = main_.lowest().prefetch_oldest();
    const Entry* const candidate =
        window_.empty() ? young_.oldest() : window_.lowest().prefetch_oldest();
    return candidate != nullptr && candidate->mark() < kMarksToStay ? candidate : main_victim;
  }

  std::vector<const EntryList*> lists() const override {
    std::vector<const EntryList*> all;
    all.reserve(2 * Grade::kCount + 1);
    window_.append_lists_to(all);
    all.push_back(&young_);
    main_.append_lists_to(all);
    return all;
  }

  double worth(const Entry& entry) const override {
    return (entry.mark() + (place_of(entry) == kMain ? kMarksToStay : 1)) * Grade(entry).worth();
  }

 private:
  // Evictions.

  // Most often, what `search_for_victim` would find is the window's first candidate, and it would
  // move nothing on the way. Null if that is not so.
  Entry* victim_without_moves() const {
    if (!full_ || tuner_.in_first_pass()) return nullptr;
    const Entry* const main_victim = main_.sole_oldest();
    Entry* const candidate = window_.sole_oldest();
    if (main_victim == nullptr || candidate == nullptr) return nullptr;
    const bool leaves = main_victim->mark() == 0 && candidate->mark() == 0 &&
                        has_waited_enough(*candidate, *main_victim);
    return leaves ? candidate : nullptr;
  }

  [[gnu::noinline]] Entry& search_for_victim() {
    if (!full_) tuner_.start(census_.count());
    Entry* main_victim = find_main_victim();
    if (main_victim != nullptr && tuner_.gives_up_first_fill()) return *main_victim;

    const std::uint8_t marks_to_stay = tuner_.favours_recency() ? 1 : kMarksToStay;
    // Where the window is the safer place, it must not drain into a main queue that is nearly
    // empty.
    const int most_steps = tuner_.favours_main() ? kMostSteps : 2;
    for (int step = 0; step < most_steps && !(window_.empty() && young_.empty()); ++step) {
      if (window_.empty()) mature_oldest();
      Entry& candidate = *stalest(window_);
      if (main_victim != nullptr && !has_waited_enough(candidate, *main_victim)) break;
      if (candidate.mark() < marks_to_stay) return candidate;
      if (main_.empty()) main_victim = &candidate;
      promote(candidate);
    }
    return main_victim != nullptr ? *main_victim : *stalest(main_);
  }

  [[gnu::noinline]] void remove_otherwise(Entry& entry, bool evicted) {
    if (full_ && place_of(entry) == kYoungFill) learn_before_maturity(entry);
    is_young(entry) ? young_.remove(entry) : queue_of(entry).remove(entry);
    full_ = census_.count() > 0 && (full_ || evicted);
    history_.fit(full_ ? census_.count() : 0);
    if (!evicted) {
      if (!full_) return;
      if (!References(entry).set_aside()) history_.note_removal(entry.hash());
      return clock_.take_back(entry.size(), room());
    }
    added_since_eviction_ = 0;
    // Above a patience of 1, a longer window lengthens the whole stay of an entry that never goes
    // round. So that entry leaves no record, and a miss on its key counts as one from the window.
    if (place_of(entry) != kMain || !(tuner_.favours_main() || has_gone_round(entry))) return;
    const unsigned idle = std::min(age(entry), Sighting::kRange * 3 / 4);
    history_.depart(entry.hash(), {TurnClock::time_in(clock_.now() - idle), Grade(entry)});
    note_cost(entry);
  }

  // Misses.

  void prepare_fill(Entry& incoming) override {
    prepare(incoming);
    incoming.set_state(kYoungFill);
    ticks_without_misses_ = 0;
  }

  // Large shards need few reports to learn from, and keys that were never cached teach nothing.
  std::uint32_t note_unfilled(std::uint64_t hash, std::uint32_t count) noexcept override {
    ticks_without_misses_ = 0;
    const History::Record past = history_.find(hash);
    if (census_.count() > 0) {
      const double cost = costs_[past.sighting.grade().index()];
      learn(past, clock_.now(), past ? miss_cost_.weigh(cost, census_.count(), count) : count);
    }
    const std::size_t fewest = std::clamp<std::size_t>(cacheful() / 128, 1, 32);
    const std::size_t most = std::clamp<std::size_t>(cacheful() / 8, 2, 64);
    return static_cast<std::uint32_t>(past ? fewest
                                           : std::clamp<std::size_t>(2 * count, fewest, most));
  }

  // It seldom writes, so that threads can share the cache line.
  void note_cost(const Entry& entry) {
    if (double& cost = costs_[Grade(entry).index()]; cost != entry.cost()) cost = entry.cost();
  }

  // A cacheful of the traffic, in entries. It is less than what the cache holds if that is mostly
  // small entries that new ones have not displaced, and the tuner must be no slower for those.
  std::size_t cacheful() const { return std::min(census_.count(), 2 * clock_.pace() + 1); }

  // Tells the tuner what would have saved a miss that happened at `time`.
  void learn(History::Record past, std::uint16_t time, double weight) {
    if (past || !tuner_.is_fully_stretched()) tell_tuner(past, time, weight);
  }

  [[gnu::noinline]] void tell_tuner(History::Record past, std::uint16_t time, double weight) {
    Tuner::Miss miss{.weight = weight,
                     .entries = cacheful(),
                     .is_write = ticks_without_misses_ == kLongWithoutMisses};
    if (past) {
      const Entry* const oldest = window_.oldest(past.sighting.grade());
      miss.past = {.later_departures = past.later_departures(),
                   .gap = past.sighting.ticks_before(time),
                   .window_wait = oldest != nullptr ? age(*oldest) : 0,
                   .main_wait = main_.longest([this](const Entry& entry) { return age(entry); }),
                   .above_mean = census_.above_mean(past.sighting.grade())};
    }
    tuner_.learn(miss);
  }

  // A program may erase each entry as soon as it has loaded it. Those misses count too.
  [[gnu::noinline]] void learn_before_maturity(const Entry& entry) {
    learn(history_.find(entry.hash()), TurnClock::time_in(entry.state()),
          miss_cost_.weigh(entry.cost(), census_.count()));
  }

  // Time.

  // The size of a cacheful. Other shards may have taken some of this one's share, and then a turn
  // must not pass sooner, or no gap would seem short enough for LRU.
  std::size_t room() const { return std::max(census_.usage(), full_ ? capacity_ : 0); }

  [[gnu::noinline]] void note_time(unsigned ticks) {
    ticks_without_misses_ =
        static_cast<std::uint16_t>(std::min(ticks_without_misses_ + ticks, kLongWithoutMisses));
    tuner_.note_time(ticks);
    window_.note_time();
    main_.note_time();
    history_.keep_pace(clock_.pace(), census_.count());
  }

  unsigned age(const Entry& entry) const { return clock_.since(entry.state()); }
  double staleness(const Entry& entry) const {
    return Grade(entry).staleness(age(entry), tuner_.stretch());
  }
  bool has_waited_enough(const Entry& in_window, const Entry& main_victim) const {
    return staleness(in_window) >= tuner_.patience() * staleness(main_victim);
  }

  // The queues.

  GradedQueue& queue_of(const Entry& entry) { return place_of(entry) == kMain ? main_ : window_; }

  Entry* stalest(GradedQueue& queue) {
    return queue.stalest([this](const Entry& entry) { return age(entry); }, tuner_.stretch());
  }

  void push(Entry& entry, Place place) {
    entry.set_state(place == kMain ? main_state(clock_.now(), /*gone_round=*/false)
                                   : place | clock_.now());
    queue_of(entry).push(entry);
  }

  void promote(Entry& entry) {
    window_.remove(entry);
    entry.set_mark(0);
    push(entry, kMain);
  }

  bool has_too_many_young() const {
    const std::size_t all = young_.usage() + window_.usage();
    return young_.usage() - young_.oldest()->size() >
           (tuner_.favours_main() ? all / kYoungPart : all / kYoungPartAsLru);
  }

  // Moves the oldest young entry on in the window, with the marks that its past has earned in place
  // of those from its hits. By now, the prefetch of its history has had time to complete.
  void mature_oldest() {
    Entry& entry = *young_.oldest();
    const std::uint16_t arrival = TurnClock::time_in(entry.state());
    const History::Record past = history_.arrive(entry.hash(), {arrival, Grade(entry)});
    note_cost(entry);

    // In a very short window, an entry would have no other chance to be hit.
    const bool has_time_left = window_.usage() / kYoungPart >= entry.size();
    const bool starts_again = !tuner_.favours_main() && entry.mark() > 0;
    int marks = has_time_left ? 0 : entry.mark();
    if (returns_sooner_than_main_victim(entry, past, arrival)) {
      marks += kMarksToStay;
    } else if (tuner_.favours_main()) {
      marks += past.is_removal() ? kMarksToStay : past ? 1 : 0;
    }
    if (place_of(entry) == kYoungFill) {
      learn(past, arrival, miss_cost_.weigh(entry.cost(), census_.count()));
    } else if (ticks_without_misses_ == kLongWithoutMisses) {
      learn(past, arrival, write_cost_.weigh(entry.cost(), census_.count()));
    }

    young_.remove(entry);
    entry.set_mark(static_cast<std::uint8_t>(std::min<int>(marks, kMostMarks)));
    entry.set_state(kWindow | (starts_again ? clock_.now() : arrival));
    window_.push(entry);
  }

  bool returns_sooner_than_main_victim(const Entry& entry, const History::Record& past,
                                       std::uint16_t arrival) {
    const Entry* const other = stalest(main_);
    if (other == nullptr) return false;
    // This is the usual case, and needs no arithmetic.
    if (!past && age(*other) <= kLongestUnknownGap && Grade(entry) == Grade(*other)) return false;
    const unsigned gap = past ? past.sighting.ticks_before(arrival)
                              : std::min(age(*other) + kUnknownGapExcess, kLongestUnknownGap);
    return kMargin * Grade(entry).staleness(gap, tuner_.stretch()) < staleness(*other);
  }

  // While there is room, an entry whose time in the window is up moves on without marks.
  [[gnu::noinline]] void spill_window(const Entry& newest) {
    for (int step = 0; step < 2 && !window_.empty(); ++step) {
      Entry& entry = *stalest(window_);
      const bool due =
          full_ ? main_.empty() || has_waited_enough(entry, *stalest(main_))
                : real(window_.usage() - entry.size()) > kFirstShare * real(census_.usage());
      if (!due || &entry == &newest) return;
      promote(entry);
    }
  }

  // Null if every entry within reach has marks.
  Entry* find_main_victim() {
    for (int step = 0; step < kMostSteps && !main_.empty(); ++step) {
      Entry& entry = *stalest(main_);
      const std::uint8_t marks = entry.mark();
      if (marks == 0) return &entry;
      tuner_.note_reuse();
      entry.set_mark(tuner_.favours_main() ? marks - 1 : 0);
      entry.set_state(main_state(clock_.now(), /*gone_round=*/true));
      main_.renew(entry);
    }
    return nullptr;
  }

  // The fields that every insertion changes come first, in the cache lines that a write prefetches.
  bool full_ = false;  // Whether anything has been evicted since the policy was last empty.
  std::uint16_t ticks_without_misses_ = kLongWithoutMisses;
  std::size_t added_since_eviction_ = 0;  // A summed size.
  TurnClock clock_;
  Census census_;
  std::size_t capacity_ = 0;

  // The window is `young_` and then `window_`.
  EntryList young_;
  GradedQueue window_;
  GradedQueue main_;
  Tuner tuner_;
  UsualCost miss_cost_;

  // Arrivals in the window, and evictions from the main queue. Its own fields seldom change, so
  // they start a cache line that threads can share.
  alignas(kCacheLine) History history_;

  // Kept apart, or a spell of costly writes would make the misses after it count for nothing.
  UsualCost write_cost_;

  // The latest cost of each grade, which stands in for that of a miss that is not refilled.
  std::array<double, Grade::kCount> costs_{};
};

}  // namespace

std::unique_ptr<Policy> make_default(std::uint64_t /*seed*/) { return std::make_unique<Default>(); }

}  // namespace tenure::detail
