// Turns what happened to keys into steps that hold for any policy. It tells a miss's fill from any
// other write, and ends each lifetime with an erase.

#ifndef TENURE_LIB_TRACE_MODEL_KEY_HISTORIES_H_
#define TENURE_LIB_TRACE_MODEL_KEY_HISTORIES_H_

#include <cstddef>
#include <cstdint>
#include <optional>

#include "base/flat_array.h"
#include "trace/model/deadlines.h"
#include "trace/model/trace_data.h"

namespace tenure::detail {

class KeyHistories {
 public:
  // What a cache of unlimited size would have for a key.
  enum class Value : std::uint8_t { kUnknown, kPresent, kErased, kExpired };

  explicit KeyHistories(TraceData& data) : data_(data) {}

  // The most memory that it takes.
  std::size_t bytes() const {
    return histories_.bytes() + deadlines_.bytes() + data_.expired.size() / 4;
  }

  Value value(KeyId key) { return history(key).value; }
  bool awaits_fill(KeyId key) { return history(key).awaits_fill; }

  // Starts to fetch what a step for `key` will need.
  void prefetch(KeyId key) const {
    if (key < histories_.size()) detail::prefetch(&histories_[key]);
    data_.steps.prefetch_key(key);
  }

  // Each of these adds a step. Without a `weight`, it has the one that the key last had.
  void request(KeyId key, const std::optional<Weight>& weight);
  void lookup(KeyId key, const std::optional<Weight>& weight);
  void write(KeyId key, const std::optional<Weight>& weight);
  void erase(KeyId key) { invalidate(key, Value::kErased); }
  void expire(KeyId key) { invalidate(key, Value::kExpired); }
  void clear();

  // A deadline holds until it is replaced, or its key is erased or cleared.
  void set_deadline(KeyId key, std::uint64_t time) { deadlines_.set(key, time); }

  // Expires the keys whose deadlines are no later than `now`.
  void advance(std::uint64_t now) {
    while (const std::optional<KeyId> key = deadlines_.take_due(now)) expire(*key);
  }

  // Gives each kLookup the weight of the fill that follows it, if there is one. Call it last.
  void weigh_lookups();

 private:
  struct History {
    std::uint32_t clears = 0;  // If this is behind `clears_`, the rest is out of date.
    Value value = Value::kUnknown;
    bool awaits_fill = false;
  };

  History& history(KeyId key) {
    if (key >= histories_.size()) histories_.extend_to(key + 1);
    if (histories_[key].clears != clears_) histories_[key] = {clears_, Value::kErased};
    return histories_[key];
  }

  void add(Op op, KeyId key, const std::optional<Weight>& weight);
  void invalidate(KeyId key, Value value);

  TraceData& data_;
  FlatArray<History> histories_;  // By key.
  Deadlines deadlines_;
  std::uint32_t clears_ = 0;
};

}  // namespace tenure::detail

#endif  // TENURE_LIB_TRACE_MODEL_KEY_HISTORIES_H_
