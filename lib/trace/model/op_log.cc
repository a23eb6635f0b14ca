#include "trace/model/op_log.h"

#include <algorithm>
#include <bit>
#include <stdexcept>
#include <string>
#include <utility>

#include "absl/hash/hash.h"

namespace tenure::detail {

void OpLog::add(Op op, KeyId key, Weight weight) {
  WeightId& id = last_weight_id(key);
  id = id_of(weight, id);
  append(op, key, id);
}

void OpLog::add(Op op, KeyId key) { append(op, key, last_weight_id(key)); }

void OpLog::add_amount(Op op, std::size_t amount) {
  amounts_.emplace_back(amount);
  append(op, static_cast<std::uint32_t>(amounts_.size() - 1), 0);
}

void OpLog::set_weight(std::size_t step, Weight weight) {
  if (weight == this->weight(step)) return;
  const WeightId id = id_of(weight, last_weight_id(key(step)));
  weight_ids_[step] = id;
}

OpLog::WeightId OpLog::id_of(Weight weight, WeightId likely) {
  if (weights_[likely] == weight) return likely;
  // The fewer copies there are of a weight, the likelier it is to be in the processor's cache.
  constexpr std::size_t kFewestRecent = 1 << 12;
  constexpr std::size_t kMostRecent = 1 << 18;
  recent_weight_ids_.extend_to(
      std::bit_ceil(std::clamp(2 * weights_.size(), kFewestRecent, kMostRecent)));
  weight_ids_.extend_to(size());
  const std::size_t hash = absl::Hash<std::pair<std::size_t, double>>()({weight.size, weight.cost});
  WeightId& recent = recent_weight_ids_[hash & (recent_weight_ids_.size() - 1)];
  if (weights_[recent] != weight) {
    weights_.emplace_back(weight);
    recent = static_cast<WeightId>(weights_.size() - 1);
  }
  return recent;
}

OpLog::WeightId& OpLog::last_weight_id(KeyId key) {
  last_weight_ids_.extend_to(key + 1);
  return last_weight_ids_[key];
}

void OpLog::append(Op op, std::uint32_t operand, WeightId weight) {
  if (size() == limit_) {
    throw std::length_error("a trace may hold at most " + std::to_string(limit_) + " operations");
  }
  if (weighted()) {
    weight_ids_.extend_to(size() + 1);
    weight_ids_[size()] = weight;
  }
  codes_.emplace_back(operand * kOps + static_cast<std::uint32_t>(op));
  if (op != Op::kRequest) only_requests_ = false;
}

}  // namespace tenure::detail
