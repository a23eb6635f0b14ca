// The fields that only entries with a lifetime have.

#ifndef TENURE_LIB_EXPIRY_TIMER_H_
#define TENURE_LIB_EXPIRY_TIMER_H_

#include <atomic>
#include <cstdint>

#include "expiry/time.h"
#include "tenure/detail/base/entry_access.h"
#include "tenure/detail/memory/node_map.h"

namespace tenure::detail {

// When an entry expires. Lifetimes makes and changes it, and DeadlineQueue alone uses the links.
class Timer {
 public:
  explicit Timer(Time deadline) { set_deadline(deadline); }

  // The first moment at which the entry is expired. Once it is stored, that never moves back.
  Time deadline() const { return load_racy(deadline_); }
  void set_deadline(Time deadline) { store_racy(deadline_, deadline); }
  void put_off(Time deadline) { raise_racy(deadline_, deadline); }

  NodeHandle earlier = kNoNode;
  NodeHandle later = kNoNode;

 private:
  Time deadline_;
};

// What a deadline does not tell of an entry. Its times are accessed as racy fields.
struct Terms {
  Terms(Time new_ttl, Time new_max_idle, Time new_written) {
    store_racy(ttl, new_ttl);
    store_racy(max_idle, new_max_idle);
    store_racy(written, new_written);
  }

  Time ttl;
  Time max_idle;
  Time written;
  std::atomic<bool> refreshing{false};
  std::uint8_t failed_refreshes = 0;  // Only whoever has set `refreshing` uses this.
};

// When an entry is to be refreshed. It precedes the terms, in a cache that refreshes. Its times are
// racy fields too.
struct RefreshTimes {
  explicit RefreshTimes(Time new_age) { store_racy(age, new_age); }

  Time age;
  Time due;  // At that age, or later after a failure.
};

static_assert(sizeof(Timer) == Layout::kTimerBytes && sizeof(Terms) <= Layout::kTermsBytes);

// Each requires that the entry has that part.
inline Timer& timer_before(Entry& entry) {
  return object_at<Timer>(bytes_of(entry) - sizeof(Timer));
}
inline Terms& terms_before(Entry& entry, Layout layout) {
  return object_at<Terms>(bytes_of(entry) - layout.prefix());
}
inline RefreshTimes& refresh_before(Entry& entry, Layout layout) {
  return object_at<RefreshTimes>(bytes_of(entry) - layout.prefix() - sizeof(RefreshTimes));
}

// Each is null if the entry has none.
inline Timer* timer_of(Entry& entry) {
  return EntryAccess::layout(entry).has(Layout::kTimer) ? &timer_before(entry) : nullptr;
}
inline Terms* terms_of(Entry& entry) {
  const Layout layout = EntryAccess::layout(entry);
  return layout.has(Layout::kTerms) ? &terms_before(entry, layout) : nullptr;
}

inline bool expired(Entry& entry, Time now) {
  const Timer* timer = timer_of(entry);
  return timer != nullptr && timer->deadline() <= now;
}

inline bool is_refreshing(Entry& entry) {
  const Terms* terms = terms_of(entry);
  return terms != nullptr && terms->refreshing.load(std::memory_order_relaxed);
}

}  // namespace tenure::detail

#endif  // TENURE_LIB_EXPIRY_TIMER_H_
