// How a cache's lifetimes and an entry's own make its deadline.

#ifndef TENURE_LIB_EXPIRY_LIFETIMES_H_
#define TENURE_LIB_EXPIRY_LIFETIMES_H_

#include <algorithm>
#include <cstddef>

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
};

// Most entries have the cache's one lifetime, and then their deadline tells all. Any other entry
// with a lifetime has Terms too, as do all in a cache that refreshes. Its functions require that
// the entry has a timer, and that it is pinned or cannot be removed. Thread-safe.
class Lifetimes {
 public:
  Lifetimes(Time ttl, Time max_idle, Time refresh_age)
      : usual_{ttl, max_idle}, refresh_age_(refresh_age) {}

  // Of an entry that is given none.
  const ExpiryState& usual() const { return usual_; }

  // Whether such an entry has a timer.
  bool are_usual() const { return parts_for(usual_) != 0; }

  // Which of a timer and terms an entry needs.
  unsigned parts_for(const ExpiryState& state) const {
    if (refresh_age_ == kNever && state.ttl == usual_.ttl && state.max_idle == usual_.max_idle) {
      if (state.ttl == kNever && state.max_idle == kNever) return 0;
      if (state.ttl == kNever || state.max_idle == kNever) return Layout::kTimer;
    }
    return Layout::kTimer | Layout::kTerms;
  }

  // Creates those parts before a node. Until `start`, they hold spans in place of moments.
  static void create(std::byte* node, Layout layout, const ExpiryState& state) {
    create_at<Timer>(node - sizeof(Timer), state.left());
    if (layout.has(Layout::kTerms)) {
      create_at<Terms>(node - layout.prefix(), state.ttl, state.max_idle, state.age);
    }
  }

  // Makes the state that the entry was created with the one at the moment `now`.
  static void start(Entry& entry, Time now) {
    Timer& timer = timer_before(entry);
    timer.set_deadline(after(now, timer.deadline()));
    if (Terms* const terms = terms_of(entry)) {
      store_racy(terms->written, elapsed(terms->written, now));
    }
  }

  // Creates the same parts before the node that the entry moves to.
  static void copy(Entry& entry, std::byte* node) {
    create_at<Timer>(node - sizeof(Timer), timer_before(entry).deadline());
    if (const Terms* const terms = terms_of(entry)) {
      create_at<Terms>(node - EntryAccess::layout(entry).prefix(), terms->ttl, terms->max_idle,
                       terms->written);
    }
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
    return {ttl, max_idle, elapsed(written, now), elapsed(used, now)};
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
    return std::min(deadline, after(load_racy(terms.written), refresh_age_));
  }

  void note_hit(Entry& entry, Time now) const {
    const Time max_idle = max_idle_of(entry);
    if (max_idle == kNever) return;
    const Terms* const terms = terms_of(entry);
    const Time latest = terms != nullptr ? after(terms->written, terms->ttl) : kNever;
    timer_before(entry).put_off(std::min(after(now, max_idle), latest));
  }

  bool is_due_for_refresh(Entry& entry, Time now) const {
    return refresh_age_ != kNever && now >= after(terms_of(entry)->written, refresh_age_);
  }

 private:
  Time max_idle_of(Entry& entry) const {
    const Terms* const terms = terms_of(entry);
    return terms != nullptr ? terms->max_idle : usual_.max_idle;
  }

  ExpiryState usual_;
  Time refresh_age_;
};

}  // namespace tenure::detail

#endif  // TENURE_LIB_EXPIRY_LIFETIMES_H_
