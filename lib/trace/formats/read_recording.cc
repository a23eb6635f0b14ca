// Turns what one cache did into steps that hold for any policy.

#include <fmt/format.h>

#include <algorithm>
#include <stdexcept>
#include <utility>

#include "recording/record_format.h"
#include "tenure/detail/base/printable.h"
#include "trace/formats/read.h"
#include "trace/model/key_histories.h"
#include "trace/model/memory_limit.h"

namespace tenure::detail {
namespace {

class EventInterpreter {
 public:
  explicit EventInterpreter(TraceData& data)
      : steps_(data.steps), cache_(*data.recorded), histories_(data) {}

  // The most memory that it takes, the hashes included.
  std::size_t bytes() const {
    return ids_.bytes() + histories_.bytes() + 2 * cache_.hashes.size() * sizeof(std::uint64_t);
  }

  void add(const Event& event) {
    const Weight weight{event.amount, event.cost};
    switch (event.kind) {
      case EventKind::kHit:  // Another thread's miss may still await its fill.
        return steps_.add(Op::kRequest, id(event.key), weight);
      case EventKind::kMiss:
        return histories_.lookup(id(event.key), std::nullopt);
      case EventKind::kResident:
      case EventKind::kWrite:
        return write(id(event.key), weight);
      case EventKind::kErase:
        return histories_.erase(id(event.key));
      case EventKind::kExpire:
        return expire(id(event.key));
      case EventKind::kClear:
        return histories_.clear();
      case EventKind::kResize:
        cache_.largest_capacity = std::max<std::size_t>(cache_.largest_capacity, event.amount);
        return steps_.add_amount(Op::kResize, event.amount);
      case EventKind::kOverdraft:
        return steps_.add_amount(Op::kOverdraft, event.amount);
      case EventKind::kDeadline:
        return set_deadline(event.key, event.amount);
      case EventKind::kTime:
        return histories_.advance(event.amount);
    }
  }

  void finish() { histories_.weigh_lookups(); }

 private:
  KeyId id(std::uint64_t hash) {
    const KeyId key = ids_.id(hash);
    if (key == cache_.hashes.size()) cache_.hashes.push_back(hash);
    return key;
  }

  void write(KeyId key, Weight weight) {
    histories_.write(key, weight);
    histories_.set_deadline(key, Deadlines::kNever);
  }

  // A recording in memory may have lost every step of a key that it sees evicted.
  void set_deadline(std::uint64_t hash, std::uint64_t time) {
    if (const std::optional<KeyId> key = ids_.find(hash)) histories_.set_deadline(*key, time);
  }

  // A stale entry is reported each time that it is met.
  void expire(KeyId key) {
    if (histories_.value(key) != KeyHistories::Value::kExpired) histories_.expire(key);
  }

  OpLog& steps_;
  RecordedCache& cache_;
  KeyTable ids_;
  KeyHistories histories_;
};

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
  EventInterpreter interpreter(data);
  for (const Event& event : recording.events) interpreter.add(event);
  interpreter.finish();
  return data;
}

TraceData read_recording(ByteSource source, const ReadOptions& options) {
  if (options.ignore_sizes) {
    throw std::invalid_argument("a recording's sizes cannot be ignored; convert it to CSV first");
  }
  if (options.ttl)
    throw std::invalid_argument(
        "a recording's lifetimes cannot be replaced, as it does not time every request");
  const MemoryLimit limit(options.max_memory);
  RecordingReader reader(std::move(source));
  TraceData data = empty_trace(reader.header());
  EventInterpreter interpreter(data);
  std::uint64_t events = 0;
  for (std::uint64_t requests = 0; const std::optional<Event> event = reader.next(); ++events) {
    const bool request = event->kind == EventKind::kHit || event->kind == EventKind::kMiss;
    if (request && requests++ == options.limit) {
      data.source += fmt::format(", up to request {}", *options.limit);
      break;
    }
    interpreter.add(*event);
    limit.check(data.steps, interpreter.bytes());
  }
  interpreter.finish();

  if (reader.cut_short()) {
    data.warnings.push_back(fmt::format(
        "the recording is cut short, or still being written; read {} events, up to its last "
        "whole block",
        events));
  }
  return data;
}

}  // namespace tenure::detail
