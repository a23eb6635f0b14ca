// A trace's operations in order, each of which is called a step. Every policy and every optimum
// replays this log. docs/audit.md explains the model.

#ifndef TENURE_LIB_TRACE_MODEL_OP_LOG_H_
#define TENURE_LIB_TRACE_MODEL_OP_LOG_H_

#include <cstddef>
#include <cstdint>

#include "base/flat_array.h"
#include "tenure/entry.h"

namespace tenure::detail {

// Keys are numbered from 0, in the order of their first steps.
using KeyId = std::uint32_t;

// is_request, may_store and the replays compare these values, so their order matters.
enum class Op : std::uint8_t {
  kLookup,   // A request that stores nothing if it misses.
  kRequest,  // A request that stores its key if it misses.
  kFill,     // The store after a kLookup. It does not count as a hit if the key is present.
  kWrite,    // Any other store.
  kErase,
  kClear,
  kResize,
  kOverdraft,
};

inline bool is_request(Op op) { return op <= Op::kRequest; }
inline bool may_store(Op op) { return Op::kRequest <= op && op <= Op::kWrite; }

// A step takes four bytes while every size and cost is 1. Otherwise it takes eight, and a Weight is
// stored each time a key's size or cost changes, unless it was stored lately.
class OpLog {
 public:
  // Small enough for an Op and a KeyId to share 32 bits.
  static constexpr std::size_t kLimit = 500'000'000;

  static constexpr std::size_t kLookahead = 24;  // Steps.

  // Adding more than `limit` steps throws std::length_error.
  explicit OpLog(std::size_t limit = kLimit) : limit_(limit) { weights_.emplace_back(); }

  std::size_t size() const { return codes_.size(); }
  std::size_t key_count() const { return last_weight_ids_.size(); }
  bool weighted() const { return weights_.size() > 1; }
  bool only_requests() const { return only_requests_; }  // Every step is a kRequest.

  // The most memory that it takes.
  std::size_t bytes() const {
    return codes_.bytes() + weight_ids_.bytes() + last_weight_ids_.bytes() + weights_.bytes() +
           recent_weight_ids_.bytes() + amounts_.bytes();
  }

  Op op(std::size_t step) const { return static_cast<Op>(codes_[step] % kOps); }
  KeyId key(std::size_t step) const { return codes_[step] / kOps; }
  Weight weight(std::size_t step) const {
    return weighted() ? weights_[weight_ids_[step]] : Weight{};
  }
  // The new capacity of a kResize step, or the new overdraft of a kOverdraft step.
  std::size_t amount(std::size_t step) const { return amounts_[codes_[step] / kOps]; }

  // For looking ahead: the step's key, or 0 if it has none.
  KeyId key_or_any(std::size_t step) const { return op(step) <= Op::kErase ? key(step) : 0; }

  // GCC drops a call of a function that only prefetches, unless it must inline it.
  [[gnu::always_inline]] void prefetch_weight(std::size_t step) const {
    if (weighted()) prefetch_shared(&weights_[weight_ids_[step]]);
  }

  [[gnu::always_inline]] void prefetch_weight_id(std::size_t step) const {
    if (weighted()) prefetch_shared(&weight_ids_[step]);
  }

  // Starts to fetch a cache line of steps. A pass that is slow, or skips some, loses the help of
  // the processor's own prefetcher.
  [[gnu::always_inline]] void prefetch_far_beyond(std::size_t step) const {
    constexpr std::size_t kFar = 256;
    if (step + kFar >= size()) return;
    prefetch_shared(&codes_[step + kFar]);
    prefetch_weight_id(step + kFar);
  }

  // For a pass that is at `step`: starts to fetch a later step's weight.
  [[gnu::always_inline]] void look_ahead(std::size_t step) const {
    if (step + kLookahead < size()) prefetch_weight(step + kLookahead);
  }

  // Likewise, with that step's item of `by_key`.
  template <typename Item>
  void look_ahead(std::size_t step, const FlatArray<Item>& by_key) const {
    if (step + kLookahead >= size()) return;
    prefetch(by_key.data() + key_or_any(step + kLookahead));
    prefetch_weight(step + kLookahead);
  }

  // These start to fetch what adding a step for `key` will need. The second waits for the first.
  void prefetch_key(KeyId key) const {
    if (key < key_count()) prefetch(&last_weight_ids_[key]);
  }
  [[gnu::always_inline]] void prefetch_last_weight(KeyId key) const {
    if (weighted() && key < key_count()) prefetch_shared(&weights_[last_weight_ids_[key]]);
  }

  void add(Op op, KeyId key, Weight weight);
  // Adds a step with the weight that the key last had, or the default weight if the key is new.
  void add(Op op, KeyId key);
  void add_clear() { append(Op::kClear, 0, 0); }
  void add_amount(Op op, std::size_t amount);

  // Changes the weight of one step. The weight that its key last had stays as it was.
  void set_weight(std::size_t step, Weight weight);

  // Gives step `to` the weight of step `from`. Requires `weighted()`.
  void copy_weight(std::size_t from, std::size_t to) { weight_ids_[to] = weight_ids_[from]; }

 private:
  using WeightId = std::uint32_t;  // An index into `weights_`.

  static constexpr std::uint32_t kOps = 8;

  WeightId& last_weight_id(KeyId key);
  WeightId id_of(Weight weight, WeightId likely);
  void append(Op op, std::uint32_t operand, WeightId weight);

  std::size_t limit_;
  bool only_requests_ = true;
  FlatArray<std::uint32_t> codes_;       // By step: a key or an index into `amounts_`, and an op.
  FlatArray<WeightId> weight_ids_;       // By step, if `weighted()`.
  FlatArray<WeightId> last_weight_ids_;  // By key.
  FlatArray<Weight> weights_;
  FlatArray<WeightId> recent_weight_ids_;  // By a hash of the weight, if `weighted()`.
  FlatArray<std::size_t> amounts_;
};

// Reads a log that has only requests and no weights, as most have. A pass that is a template over
// this and OpLog then has nothing to look up or test but the keys.
class PlainSteps {
 public:
  explicit PlainSteps(const OpLog& steps) : steps_(steps) {}

  std::size_t size() const { return steps_.size(); }
  static Op op(std::size_t /*step*/) { return Op::kRequest; }
  KeyId key(std::size_t step) const { return steps_.key(step); }
  static Weight weight(std::size_t /*step*/) { return {}; }
  static std::size_t amount(std::size_t /*step*/) { return 0; }
  KeyId key_or_any(std::size_t step) const { return key(step); }
  static void prefetch_weight(std::size_t /*step*/) {}
  static void look_ahead(std::size_t /*step*/) {}

 private:
  const OpLog& steps_;
};

// Calls `pass` with `steps`, as PlainSteps if they are plain.
auto run_pass(const OpLog& steps, const auto& pass) {
  return steps.only_requests() && !steps.weighted() ? pass(PlainSteps(steps)) : pass(steps);
}

}  // namespace tenure::detail

#endif  // TENURE_LIB_TRACE_MODEL_OP_LOG_H_
