// The default policy: an entry stays if its key comes back sooner than the one it would displace.
//
// A new entry waits in a FIFO window. If it reaches the end with two marks it joins the main queue;
// if not, it is evicted. The main queue is a clock: its oldest entry spends a mark to go round
// again, and the first without one is the rival, which makes way when the window is not full. That
// much is S3-FIFO's (Yang and others, SOSP 2023).
//
// Hits earn marks, and so does a past. A key that the history remembers starts with one mark. It
// starts with both if its gap, the time since it was last seen, is well short of the time that the
// rival has been idle. This is the test of LIRS (Jiang and Zhang, SIGMETRICS 2002), and it is why
// neither a scan nor a loop can flush the main queue, while a new hot set can.
//
// The window's share follows the misses, as in ARC: it grows when a longer window would have hit,
// most if only slightly longer, and shrinks when a slightly longer main queue would have.
//
// Times are compared after dividing by the entry's cost per unit of size, so an entry worth twice
// as much may wait twice as long. A forgotten key counts as having a very long gap, which only a
// high worth makes up for.
//
// The constants were settled on five of the ten traces in docs/policies.md.

#include <algorithm>
#include <utility>

#include "policy/built_in.h"
#include "policy/graded_queue.h"
#include "policy/history.h"
#include "policy/sorted_by.h"

namespace tenure::detail {
namespace {

constexpr std::uint8_t kMostMarks = 3;
constexpr std::uint8_t kMarksToStay = 2;

// The most entries that one search moves in each queue.
constexpr int kMostSteps = 32;

// Time is counted in insertions. A turn is as many of them as there are entries.
constexpr unsigned kTurn = 64;  // In ticks.

// A gap is well short of an idle time that is this many times as long.
constexpr double kMargin = 1.5;

// What a forgotten key's gap is taken to be, beyond the rival's idle time.
constexpr unsigned kForgotten = 4 * kTurn;

// The window's share, and its steps: in entries while the share is a tenth, and more when larger.
constexpr double kLeastShare = 0.01;
constexpr double kMostShare = 0.95;
constexpr unsigned kJustMissed = kTurn * 3 / 16;  // Ticks after leaving the window.
constexpr double kStepIfJustMissed = 1;
constexpr double kStepIfWithinTurn = 0.25;
constexpr double kStepIfJustEvicted = -2;

// How far the window may exceed its share, in a full cache, before entries move on without marks.
constexpr double kSlack = 1.0 / 32;

// An entry's state is its place, above the time at which it last joined a queue. Times wrap after
// 256 turns, which can only make an entry seem younger than it is.
enum Place : std::uint16_t { kWindow = 0, kMain = 1 << 14, kArriving = 2 << 14 };
constexpr unsigned kTimeMask = kMain - 1;

Place place_of(const Entry& entry) { return static_cast<Place>(entry.state() & ~kTimeMask); }

class Default final : public Policy {
 public:
  Default() : Policy(kMostMarks) {}

  void prepare(Entry& incoming) override {
    incoming.set_state(kArriving);
    history_.prefetch(incoming.hash());
    window_.prefetch_oldest();
    if (newcomer_ != nullptr) history_.prefetch(newcomer_->hash());
  }

  void insert(Entry& entry) override {
    ++count_;
    advance_clock();
    welcome_newcomer();
    if (full_ && place_of(entry) == kArriving) newcomer_ = &entry;
    push(entry, place_of(entry) == kMain ? kMain : kWindow);
    spill_window();
  }

  Entry& victim(const Entry* incoming) override {
    Entry* const rival = find_rival();
    const double arriving = incoming != nullptr ? real(incoming->size()) : 0;
    for (int step = 0; step < kMostSteps && !window_.empty(); ++step) {
      if (rival != nullptr && window_excess(share_) + arriving <= 0) break;
      Entry& candidate = *stalest(window_);
      if (&candidate == newcomer_) welcome_newcomer();
      if (candidate.mark() < kMarksToStay) return candidate;
      promote(candidate);
    }
    return rival != nullptr ? *rival : *stalest(main_);
  }

  void remove(Entry& entry, bool evicted) noexcept override {
    // No welcome here, or what a clear leaves behind would depend on the order of its removals.
    if (&entry == newcomer_) newcomer_ = nullptr;
    queue_of(entry).remove(entry);
    full_ = --count_ > 0 && (full_ || evicted);
    history_.fit(full_ ? count_ : 0);
    if (evicted && place_of(entry) == kMain) history_.depart(entry.hash(), entry.state());
  }

  void replace(Entry& old, Entry& fresh) override {
    if (&old == newcomer_) newcomer_ = &fresh;
    if (Grade(old).index() == Grade(fresh).index()) return queue_of(old).replace(old, fresh);
    queue_of(old).remove(old);
    push(fresh, place_of(old));
  }

  const Entry* likely_victim() const noexcept override {
    const Entry* const rival = main_.prefetch_oldest();
    const Entry* const candidate = window_.prefetch_oldest();
    return candidate != nullptr && candidate->mark() < kMarksToStay ? candidate : rival;
  }

  std::vector<const Entry*> ranking() const override {
    std::vector<const Entry*> entries;
    window_.append_to(entries);
    main_.append_to(entries);
    return sorted_by(entries, [](const Entry& entry) {
      return (entry.mark() + (place_of(entry) == kMain ? kMarksToStay : 1)) / Grade(entry).weigh(1);
    });
  }

 private:
  // Time.

  void advance_clock() {
    progress_ += kTurn;
    if (progress_ < count_) return;
    progress_ = std::min<std::size_t>(progress_ - count_, kTurn);
    now_ = (now_ + 1) & kTimeMask;
  }

  unsigned since(std::uint16_t time) const { return (now_ - time) & kTimeMask; }
  unsigned age(const Entry& entry) const { return since(entry.state()); }

  // The queues.

  GradedQueue& queue_of(const Entry& entry) { return place_of(entry) == kMain ? main_ : window_; }

  Entry* stalest(const GradedQueue& queue) const {
    return queue.stalest([this](const Entry& entry) { return age(entry); });
  }

  double window_excess(double share) const {
    return real(window_.usage()) - share * real(window_.usage() + main_.usage());
  }

  void push(Entry& entry, Place place) {
    entry.set_state(place | now_);
    queue_of(entry).push(entry);
  }

  void promote(Entry& entry) {
    if (&entry == newcomer_) welcome_newcomer();
    window_.remove(entry);
    entry.set_mark(0);
    push(entry, kMain);
  }

  // Gives the main queue its share while the cache fills, and after the window's has shrunk.
  void spill_window() {
    for (int step = 0; step < 2; ++step) {
      const double excess = window_excess(full_ ? share_ + kSlack : share_);
      if (excess <= 0 || excess <= real(stalest(window_)->size())) return;
      promote(*stalest(window_));
    }
  }

  // Null if every entry within reach has marks.
  Entry* find_rival() {
    for (int step = 0; step < kMostSteps && !main_.empty(); ++step) {
      Entry& entry = *stalest(main_);
      const std::uint8_t marks = entry.mark();
      if (marks == 0) return &entry;
      entry.set_mark(marks - 1);
      entry.set_state(kMain | now_);
      main_.renew(entry);
    }
    return nullptr;
  }

  // The past.

  // Gives the newest entry the marks that its past has earned. This waits until the next insertion,
  // or until the marks matter, by when the prefetch of its history is done.
  void welcome_newcomer() {
    if (newcomer_ == nullptr) return;
    Entry& entry = *std::exchange(newcomer_, nullptr);
    const History::Record past = history_.arrive(entry.hash(), now_);
    const bool known = past.kind != History::Kind::kNone;
    bool short_gap = false;
    if (const Entry* const rival = stalest(main_)) {
      const unsigned gap = known ? since(past.time) : age(*rival) + kForgotten;
      short_gap = kMargin * Grade(entry).weigh(gap) < Grade(*rival).weigh(age(*rival));
    }
    const std::uint8_t earned = short_gap ? kMarksToStay : known;
    entry.set_mark(std::min<std::uint8_t>(entry.mark() + earned, kMostMarks));
    if (known) adapt(step_for(entry, past), entry.cost());
  }

  double step_for(const Entry& entry, History::Record past) const {
    if (past.kind == History::Kind::kLatestDeparture) return kStepIfJustEvicted;
    if (past.kind == History::Kind::kDeparture) return 0;
    const Entry* const oldest = window_.oldest(Grade(entry));
    const unsigned wait = oldest != nullptr ? age(*oldest) : 0;
    const unsigned gap = since(past.time);
    if (gap < wait) return 0;  // The key was erased, or it expired.
    if (gap < wait + kJustMissed) return kStepIfJustMissed;
    return gap < kTurn ? kStepIfWithinTurn : 0;
  }

  // A miss moves the share in proportion to its cost.
  void adapt(double step, double cost) {
    if (step == 0) return;
    if (cost != usual_cost_) {
      usual_cost_ = usual_cost_ == 0 ? cost : usual_cost_ + (cost - usual_cost_) / 64;
      step *= cost / usual_cost_;
    }
    share_ = std::clamp(share_ + step * (0.5 + 5 * share_) / real(count_), kLeastShare, kMostShare);
  }

  std::size_t count_ = 0;
  std::uint16_t now_ = 0;
  bool full_ = false;         // Whether anything has been evicted since the policy was last empty.
  std::size_t progress_ = 0;  // Towards the next tick, which is due at `count_`.
  Entry* newcomer_ = nullptr;
  double share_ = kLeastShare;
  double usual_cost_ = 0;  // A moving average over the misses that moved the share.
  GradedQueue window_;
  GradedQueue main_;
  History history_;  // Arrivals in the window, and evictions from the main queue.
};

}  // namespace

std::unique_ptr<Policy> make_default(std::uint64_t /*seed*/) { return std::make_unique<Default>(); }

}  // namespace tenure::detail
