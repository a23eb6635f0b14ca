// A trace's operations in order, each of which is called a step. Every policy and every optimum
// replays this log. docs/audit.md explains the model.

#ifndef TENURE_LIB_TRACE_MODEL_OP_LOG_H_
#define TENURE_LIB_TRACE_MODEL_OP_LOG_H_

#include <cstddef>
#include <cstdint>
#include <vector>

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

  // Adding more than `limit` steps throws std::length_error.
  explicit OpLog(std::size_t limit = kLimit) : limit_(limit) {}

  std::size_t size() const { return codes_.size(); }
  std::size_t limit() const { return limit_; }
  std::size_t key_count() const { return last_weight_ids_.size(); }
  bool weighted() const { return weights_.size() > 1; }

  // About how much memory it takes.
  std::size_t bytes() const {
    return (codes_.size() + weight_ids_.size() + key_count()) * sizeof(std::uint32_t) +
           weights_.size() * sizeof(Weight) + amounts_.size() * sizeof(std::size_t);
  }

  Op op(std::size_t step) const { return static_cast<Op>(codes_[step] % kOps); }
  KeyId key(std::size_t step) const { return codes_[step] / kOps; }
  Weight weight(std::size_t step) const {
    return weighted() ? weights_[weight_ids_[step]] : Weight{};
  }
  // The new capacity of a kResize step, or the new overdraft of a kOverdraft step.
  std::size_t amount(std::size_t step) const { return amounts_[codes_[step] / kOps]; }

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
  std::vector<std::uint32_t> codes_;       // By step: a key or an index into `amounts_`, and an op.
  std::vector<WeightId> weight_ids_;       // By step, if `weighted()`.
  std::vector<WeightId> last_weight_ids_;  // By key.
  std::vector<Weight> weights_{Weight{}};
  std::vector<WeightId> recent_weight_ids_;  // By a hash of the weight, if `weighted()`.
  std::vector<std::size_t> amounts_;
};

}  // namespace tenure::detail

#endif  // TENURE_LIB_TRACE_MODEL_OP_LOG_H_
