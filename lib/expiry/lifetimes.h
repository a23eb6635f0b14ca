// How a cache's lifetimes and an entry's own make its deadline.

#ifndef TENURE_LIB_EXPIRY_LIFETIMES_H_
#define TENURE_LIB_EXPIRY_LIFETIMES_H_

#include <algorithm>
#include <cstddef>
#include <cstdint>

#include "expiry/timer.h"

namespace tenure::detail {

// An entry's lifetimes, and how much of them has passed.
struct ExpiryState {
  // Until it expires, or kNever.
  Time left() const {
    const auto left_of = [](Time span, Time passed) {
      return span == kNever ? kNever : elapsed(passed, span);
    };
    return std::min(left_of(ttl, age), left_of(max_idle, idle));
  }

  // A lifetime of kNever outlasts any span.
  void pass(Time span) {
    age = std::min(after(age, span), kNever - 1);
    idle = std::min(after(idle, span), kNever - 1);
  }

  Time ttl = kNever;
  Time max_idle = kNever;
  Time age = 0;   // Since the write.
  Time idle = 0;  // Since the write or the last hit.
  Time refresh_age = kNever;
};

// Most entries have the cache's one lifetime, and then their deadline tells all. Any other entry
// with a lifetime has Terms too, as do all in a cache that refreshes. Its functions require that
// the entry has a timer, and that it is pinned or cannot be removed. Thread-safe.
class Lifetimes {
 public:
  // An entry is stale for the span `grace` after its deadline.
  Lifetimes(const ExpiryState& usual, Time grace, bool refreshes)
      : usual_(usual), grace_(grace), refreshes_(refreshes) {}

  Time grace() const { return grace_; }
  bool refreshes() const { return refreshes_; }

  // An entry whose deadline is no later than this is not even stale at `now`.
  Time horizon(Time now) const { return elapsed(grace_, now); }

  // As NodeShape's.
  std::size_t before_terms() const { return refreshes_ ? sizeof(RefreshTimes) : 0; }

  // Of an entry that is given none.
  const ExpiryState& usual() const { return usual_; }

  // Whether such an entry has a timer.
  bool are_usual() const { return parts_for(usual_) != 0; }

  // Which of a timer and terms an entry needs.
  unsigned parts_for(const ExpiryState& state) const {
    if (!refreshes_ && state.ttl == usual_.ttl && state.max_idle == usual_.max_idle) {
      if (state.ttl == kNever && state.max_idle == kNever) return 0;
      if (state.ttl == kNever || state.max_idle == kNever) return Layout::kTimer;
    }
    return Layout::kTimer | Layout::kTerms;
  }

  // Creates those parts before a node. Until `start`, they hold spans in place of moments.
  void create(std::byte* node, Layout layout, const ExpiryState& state) const {
    create_at<Timer>(node - sizeof(Timer), state.left());
    if (layout.has(Layout::kTerms)) {
      std::byte* const terms = node - layout.prefix();
      create_at<Terms>(terms, state.ttl, state.max_idle, state.age);
      if (refreshes_) create_at<RefreshTimes>(terms - sizeof(RefreshTimes), state.refresh_age);
    }
  }

  // Makes the state that the entry was created with the one at the moment `now`.
  void start(Entry& entry, Time now) const {
    Timer& timer = timer_before(entry);
    timer.set_deadline(after(now, timer.deadline()));
    if (Terms* const terms = terms_of(entry)) {
      store_racy(terms->written, elapsed(terms->written, now));
      if (refreshes_) put_off_refresh(entry, after(terms->written, refresh_of(entry).age));
    }
  }

  // Likewise, but with the age and the deadline of `old`, whose lifetimes it has.
  void start_as(Entry& entry, Entry& old) const {
    start(entry, terms_of(old) != nullptr ? terms_of(old)->written : 0);
    timer_before(entry).set_deadline(timer_before(old).deadline());
  }

  // Creates the same parts before the node that the entry moves to.
  void copy(Entry& entry, std::byte* node) const {
    create_at<Timer>(node - sizeof(Timer), timer_before(entry).deadline());
    const Terms* const old = terms_of(entry);
    if (old == nullptr) return;
    std::byte* const terms = node - EntryAccess::layout(entry).prefix();
    create_at<Terms>(terms, old->ttl, old->max_idle, old->written).failed_refreshes =
        old->failed_refreshes;
    if (!refreshes_) return;
    const RefreshTimes& times = refresh_of(entry);
    store_racy(create_at<RefreshTimes>(terms - sizeof(times), times.age).due, times.due);
  }

  // It gives the right deadline. But a hit that did not put that off may be left out, and with no
  // terms and no ttl, the age is counted from the last hit.
  ExpiryState state_at(Entry& entry, Time now) const {
    const Terms* const terms = terms_of(entry);
    const Time ttl = terms != nullptr ? terms->ttl : usual_.ttl;
    const Time max_idle = max_idle_of(entry);
    const Time deadline = timer_before(entry).deadline();
    const Time written =
        terms != nullptr ? terms->written : elapsed(std::min(ttl, max_idle), deadline);
    const Time used = max_idle == kNever ? written : std::max(written, elapsed(max_idle, deadline));
    return {ttl, max_idle, elapsed(written, now), elapsed(used, now),
            refreshes_ ? refresh_of(entry).age : kNever};
  }

  // How long after its write the entry expires, or kNever if hits can change that.
  Time fixed_lifetime(Entry& entry) const {
    const Terms* const terms = terms_of(entry);
    if (terms == nullptr) return usual_.ttl;
    return terms->max_idle == kNever ? terms->ttl : kNever;
  }

  // Until then a hit need not know the time. This alone may be called without a pin.
  Time matters_from(Entry& entry, Layout layout) const {
    const Time deadline = timer_before(entry).deadline();
    if (!layout.has(Layout::kTerms)) return usual_.max_idle == kNever ? deadline : 0;
    const Terms& terms = terms_before(entry, layout);
    if (load_racy(terms.max_idle) != kNever) return 0;
    return refreshes_ ? std::min(deadline, load_racy(refresh_before(entry, layout).due)) : deadline;
  }

  // Whether a hit puts off the deadline of an entry that would outlast it. A slow hit could then
  // revive what another thread had found expired, unless it holds the shard's lock.
  bool hit_needs_lock(Entry& entry) const { return grace_ > 0 && max_idle_of(entry) != kNever; }

  void note_hit(Entry& entry, Time now) const {
    const Time max_idle = max_idle_of(entry);
    if (max_idle == kNever) return;
    const Terms* const terms = terms_of(entry);
    const Time latest = terms != nullptr ? after(terms->written, terms->ttl) : kNever;
    timer_before(entry).put_off(std::min(after(now, max_idle), latest));
  }

  bool is_due_for_refresh(Entry& entry, Time now) const {
    return refreshes_ && now >= load_racy(refresh_of(entry).due);
  }

  // Has the next refresh wait: not at all after the first few failures, and then twice as long
  // after each, up to the entry's refresh age, but for between a second and a minute at the
  // longest.
  static void note_failed_refresh(Entry& entry, Time now) {
    constexpr Time kSecond = 1'000'000'000;
    std::uint8_t& failures = terms_of(entry)->failed_refreshes;
    if (failures < kPromptRetries + kMostDoublings) ++failures;
    if (failures <= kPromptRetries) return;
    const Time longest = std::clamp(refresh_of(entry).age, kSecond, 60 * kSecond);
    put_off_refresh(entry,
                    after(now, std::min(kSecond / 10 << (failures - kPromptRetries - 1), longest)));
  }

 private:
  static constexpr std::uint8_t kPromptRetries = 3;
  static constexpr std::uint8_t kMostDoublings = 16;

  static RefreshTimes& refresh_of(Entry& entry) {
    return refresh_before(entry, EntryAccess::layout(entry));
  }
  static void put_off_refresh(Entry& entry, Time due) { store_racy(refresh_of(entry).due, due); }

  Time max_idle_of(Entry& entry) const {
    const Terms* const terms = terms_of(entry);
    return terms != nullptr ? terms->max_idle : usual_.max_idle;
  }

  ExpiryState usual_;
  Time grace_;
  bool refreshes_;
};

}  // namespace tenure::detail

#endif  // TENURE_LIB_EXPIRY_LIFETIMES_H_
