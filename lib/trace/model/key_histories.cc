#include "trace/model/key_histories.h"

namespace tenure::detail {

void KeyHistories::request(KeyId key, const std::optional<Weight>& weight) {
  add(Op::kRequest, key, weight);
  history(key) = {clears_, Value::kPresent, /*awaits_fill=*/value(key) != Value::kPresent};
}

void KeyHistories::lookup(KeyId key, const std::optional<Weight>& weight) {
  add(Op::kLookup, key, weight);
  history(key).awaits_fill = true;
}

void KeyHistories::write(KeyId key, const std::optional<Weight>& weight) {
  add(awaits_fill(key) ? Op::kFill : Op::kWrite, key, weight);
  history(key) = {clears_, Value::kPresent};
}

void KeyHistories::clear() {
  data_.steps.add_clear();
  deadlines_.clear();
  ++clears_;
}

void KeyHistories::weigh_lookups() {
  OpLog& steps = data_.steps;
  if (!steps.weighted()) return;
  const auto end = static_cast<std::uint32_t>(steps.size());
  std::uint32_t next_clear = end;
  histories_ = FlatArray<History>();  // Makes room for the next.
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

void KeyHistories::add(Op op, KeyId key, const std::optional<Weight>& weight) {
  if (weight) {
    data_.steps.add(op, key, *weight);
  } else {
    data_.steps.add(op, key);
  }
  if (is_request(op) && value(key) == Value::kExpired) {
    data_.expired.resize(data_.steps.size());
    data_.expired.back() = true;
  }
}

void KeyHistories::invalidate(KeyId key, Value value) {
  data_.steps.add(Op::kErase, key);
  deadlines_.set(key, Deadlines::kNever);
  history(key) = {clears_, value};
}

}  // namespace tenure::detail
