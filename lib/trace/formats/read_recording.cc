// Turns what one cache did into steps that hold for any policy.

#include <fmt/core.h>

#include <algorithm>
#include <set>
#include <utility>

#include "recording/record_format.h"
#include "tenure/detail/base/printable.h"
#include "trace/formats/read.h"

namespace tenure::detail {
namespace {

class Interpreter {
 public:
  explicit Interpreter(TraceData& data)
      : steps_(data.steps), cache_(*data.recorded), expired_(data.expired) {}

  void add(const Event& event) {
    const Weight weight{event.amount, event.cost};
    switch (event.kind) {
      case EventKind::kHit:
        return steps_.add(Op::kRequest, id(event.key), weight);
      case EventKind::kMiss:
        return miss(id(event.key));
      case EventKind::kResident:
      case EventKind::kWrite:
        return write(id(event.key), weight);
      case EventKind::kErase:
        return invalidate(id(event.key), /*expired=*/false);
      case EventKind::kExpire:  // A stale entry is reported each time that it is met.
        if (!history(id(event.key)).expired) invalidate(id(event.key), /*expired=*/true);
        return;
      case EventKind::kClear:
        deadlines_.clear();
        ++clears_;
        return steps_.add_clear();
      case EventKind::kResize:
        cache_.largest_capacity = std::max<std::size_t>(cache_.largest_capacity, event.amount);
        return steps_.add_amount(Op::kResize, event.amount);
      case EventKind::kOverdraft:
        return steps_.add_amount(Op::kOverdraft, event.amount);
      case EventKind::kDeadline:
        return set_deadline(event.key, event.amount);
      case EventKind::kTime:
        return advance(event.amount);
    }
  }

  // The most memory that it takes, beside the steps. The hashes are copied when they grow.
  std::size_t bytes() const {
    constexpr std::size_t kPerDeadline = 64;  // A node of a tree, from the heap.
    return ids_.bytes() + histories_.bytes() + 2 * ids_.size() * sizeof(std::uint64_t) +
           deadlines_.size() * kPerDeadline + expired_.capacity() / 8;
  }

 private:
  // What has happened to a key since it was last written, erased or cleared.
  struct History {
    std::uint64_t deadline = 0;  // It counts only while it is in `deadlines_`.
    std::uint32_t clears = 0;    // If this is behind `clears_`, the rest is out of date.
    bool awaits_fill = false;
    bool expired = false;
  };

  KeyId id(std::uint64_t hash) {
    const KeyId key = ids_.id(hash);
    if (key == histories_.size()) {
      cache_.hashes.push_back(hash);
      histories_.emplace_back();
    }
    return key;
  }

  History& history(KeyId key) {
    if (histories_[key].clears != clears_) histories_[key] = {.clears = clears_};
    return histories_[key];
  }

  void forget(KeyId key) {
    deadlines_.erase({histories_[key].deadline, key});
    histories_[key] = {.clears = clears_};
  }

  void miss(KeyId key) {
    steps_.add(Op::kLookup, key);
    history(key).awaits_fill = true;
    if (!history(key).expired) return;
    expired_.resize(steps_.size());
    expired_.back() = true;
  }

  void write(KeyId key, Weight weight) {
    steps_.add(history(key).awaits_fill ? Op::kFill : Op::kWrite, key, weight);
    forget(key);
  }

  void invalidate(KeyId key, bool expired) {
    steps_.add(Op::kErase, key);
    forget(key);
    history(key).expired = expired;
  }

  void set_deadline(std::uint64_t hash, std::uint64_t time) {
    const std::optional<KeyId> known = ids_.find(hash);
    if (!known) return;
    const KeyId key = *known;
    deadlines_.erase({std::exchange(history(key).deadline, time), key});
    deadlines_.emplace(time, key);
  }

  void advance(std::uint64_t time) {
    while (!deadlines_.empty() && deadlines_.begin()->first <= time) {
      invalidate(deadlines_.begin()->second, /*expired=*/true);
    }
  }

  OpLog& steps_;
  RecordedCache& cache_;
  std::vector<bool>& expired_;
  KeyTable ids_;
  FlatArray<History> histories_;                         // By key.
  std::set<std::pair<std::uint64_t, KeyId>> deadlines_;  // Each is its key's History::deadline.
  std::uint32_t clears_ = 0;
};

// A recording has no size or cost for a miss, so each kLookup starts with its key's last known
// weight. This replaces that with the weight of the fill that follows it, if there is one.
void price_lookups(OpLog& steps) {
  if (!steps.weighted()) return;
  std::size_t next_clear = steps.size();
  const auto end = static_cast<std::uint32_t>(steps.size());
  std::vector<std::uint32_t> next_fill(steps.key_count(), end);
  for (std::uint32_t step = end; step-- > 0;) {
    const Op op = steps.op(step);
    if (op == Op::kClear) next_clear = step;
    if (op == Op::kFill) next_fill[steps.key(step)] = step;
    if (op == Op::kErase) next_fill[steps.key(step)] = end;
    if (op == Op::kLookup && next_fill[steps.key(step)] < next_clear) {
      steps.copy_weight(next_fill[steps.key(step)], step);
    }
  }
}

TraceData empty_trace(const RecordingHeader& header) {
  TraceData data;
  data.source = fmt::format("a recording of policy {} on {} shard{}", excerpt(header.policy),
                            header.shards, header.shards == 1 ? "" : "s");
  data.recorded = {header.capacity, header.capacity, header.policy_seed, header.policy};
  return data;
}

}  // namespace

TraceData read_recording(const Recording& recording) {
  TraceData data = empty_trace(recording.header);
  Interpreter interpreter(data);
  for (const Event& event : recording.events) interpreter.add(event);
  price_lookups(data.steps);
  return data;
}

TraceData read_recording(ByteSource source, MemoryLimit limit) {
  RecordingReader reader(std::move(source));
  TraceData data = empty_trace(reader.header());
  Interpreter interpreter(data);
  std::uint64_t events = 0;
  for (; const std::optional<Event> event = reader.next(); ++events) {
    interpreter.add(*event);
    limit.check(data.steps, interpreter.bytes());
  }
  price_lookups(data.steps);

  if (reader.cut_short()) {
    data.warnings.push_back(fmt::format(
        "the recording is cut short, or still being written; read {} events, up to its last "
        "whole block",
        events));
  }
  return data;
}

}  // namespace tenure::detail
