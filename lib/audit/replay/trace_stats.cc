#include "audit/replay/trace_stats.h"

#include <algorithm>

#include "base/flat_array.h"

namespace tenure::detail {
namespace {

struct KeyFacts {
  std::size_t largest = 0;
  Weight latest;
  bool seen = false;
  bool requested = false;
  bool stored = false;
};

// Whether `step` is a kLookup and the next is its kFill.
bool filled_at_once(const OpLog& steps, std::size_t step) {
  return step + 1 < steps.size() && steps.op(step) == Op::kLookup &&
         steps.op(step + 1) == Op::kFill && steps.key(step) == steps.key(step + 1);
}

// Whether `step` is a kRequest, or part of a kLookup and kFill pair that has the same effect.
bool is_plain(const OpLog& steps, std::size_t step) {
  return steps.op(step) == Op::kRequest || filled_at_once(steps, step) ||
         (step > 0 && filled_at_once(steps, step - 1));
}

}  // namespace

std::size_t step_after(const OpLog& steps, std::uint64_t requests) {
  std::size_t step = 0;
  for (; requests > 0 && step < steps.size(); ++step) {
    if (is_request(steps.op(step))) --requests;
  }
  return step;
}

TraceStats::TraceStats(const OpLog& steps, std::size_t first_counted)
    : requests(steps, first_counted), lookups(steps, first_counted) {
  FlatArray<KeyFacts> keys(steps.key_count());
  std::optional<std::size_t> first_size;
  bool equal_sizes = true;
  for (std::size_t step = 0; step < steps.size(); ++step) {
    steps.look_ahead(step, keys);
    const Op op = steps.op(step);
    const bool plain = is_plain(steps, step);
    classical = classical && plain;
    if (op > Op::kWrite) continue;

    const Weight weight = steps.weight(step);
    KeyFacts& key = keys[steps.key(step)];
    if (!plain && op != Op::kWrite && key.stored) one_lru_order = false;
    if (!first_cost) first_cost = weight.cost;
    if (weight.cost != *first_cost) equal_costs = false;
    if (key.seen && weight.cost != key.latest.cost) steady_costs = false;
    if (key.seen && weight.size != key.latest.size) steady_sizes = false;
    key.latest = weight;
    key.seen = true;

    if (may_store(op)) {
      if (!first_size) first_size = weight.size;
      if (weight.size != *first_size) equal_sizes = false;
      key.largest = std::max(key.largest, weight.size);
      key.stored = true;
    }
    if (op == Op::kLookup) lookups.add(step, weight);
    if (is_request(op)) requests.add(step, weight);
    if (is_request(op) && step >= first_counted && !key.requested) {
      key.requested = true;
      ++distinct;
      footprint += static_cast<double>(weight.size);
    }
  }
  for (KeyId key = 0; key < keys.size(); ++key) ample += std::min(keys[key].largest, ~ample);
  if (equal_sizes) entry_size = first_size.value_or(1);
}

std::uint64_t count_phases(const OpLog& steps, std::size_t first_counted, std::size_t slots) {
  FlatArray<std::uint32_t> last_phase(steps.key_count());  // By key. They count from 1.
  std::uint32_t phase = 0;
  std::size_t keys = 0;  // In this phase.
  for (std::size_t step = first_counted; step < steps.size(); ++step) {
    steps.look_ahead(step, last_phase);
    if (!is_request(steps.op(step))) continue;
    std::uint32_t& last = last_phase[steps.key(step)];
    if (phase == 0 || (keys == slots && last != phase)) {
      ++phase;
      keys = 0;
    }
    keys += last != phase ? 1 : 0;  // A branch would often be mispredicted.
    last = phase;
  }
  return phase;
}

}  // namespace tenure::detail
