// The times at which a trace's keys expire.

#ifndef TENURE_LIB_TRACE_MODEL_DEADLINES_H_
#define TENURE_LIB_TRACE_MODEL_DEADLINES_H_

#include <cstddef>
#include <cstdint>
#include <functional>
#include <limits>
#include <optional>
#include <queue>
#include <utility>
#include <vector>

#include "base/flat_array.h"
#include "trace/model/op_log.h"

namespace tenure::detail {

// A deadline that is put off keeps its place in the queue and moves on when that comes up, so a key
// that is written often does not fill the queue.
class Deadlines {
 public:
  static constexpr std::uint64_t kNever = std::numeric_limits<std::uint64_t>::max();

  // The most memory that it takes, which is while it grows.
  std::size_t bytes() const { return times_.bytes() + 2 * queue_.size() * sizeof(Place); }

  void set(KeyId key, std::uint64_t deadline) {
    if (key >= times_.size()) {
      if (deadline == kNever) return;
      while (key >= times_.size()) times_.emplace_back();
    }
    times_[key].deadline = deadline;
    if (deadline >= times_[key].queued) return;
    times_[key].queued = deadline;
    queue_.emplace(deadline, key);
  }

  // Removes the earliest deadline and returns its key, if it is no later than `now`.
  std::optional<KeyId> take_due(std::uint64_t now) {
    while (!queue_.empty() && queue_.top().first <= now) {
      const auto [time, key] = queue_.top();
      queue_.pop();
      if (time != times_[key].queued) continue;
      const std::uint64_t deadline = std::exchange(times_[key], {}).deadline;
      if (deadline == time) return key;
      set(key, deadline);
    }
    return std::nullopt;
  }

  void clear() {
    for (; !queue_.empty(); queue_.pop()) times_[queue_.top().second] = {};
  }

 private:
  struct Times {
    std::uint64_t deadline = kNever;
    std::uint64_t queued = kNever;  // Of the key's first place in the queue.
  };
  using Place = std::pair<std::uint64_t, KeyId>;

  FlatArray<Times> times_;  // By key.
  std::priority_queue<Place, std::vector<Place>, std::greater<>> queue_;
};

}  // namespace tenure::detail

#endif  // TENURE_LIB_TRACE_MODEL_DEADLINES_H_
