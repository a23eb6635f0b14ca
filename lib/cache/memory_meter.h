// Sizes the entries of a cache that measures memory.

#ifndef TENURE_LIB_CACHE_MEMORY_METER_H_
#define TENURE_LIB_CACHE_MEMORY_METER_H_

#include <array>
#include <cstddef>

#include "expiry/lifetimes.h"
#include "memory/node_pool.h"
#include "tenure/detail/cache/untyped.h"
#include "tenure/policy.h"

namespace tenure::detail {

// An entry's size is the sum of what is measured and what the user gave. Only the second passes to
// the entry's successor or to a snapshot, so it is also kept apart, at the very front of the node.
// Subtraction could not recover it, because what a value points to may change. Thread-safe.
class MemoryMeter {
 public:
  // As NodeShape's `before_all`.
  static constexpr std::size_t kFrontBytes = sizeof(std::size_t);

  MemoryMeter(const NodePool& pool, const PolicySpec& policy, const Lifetimes& lifetimes,
              HeapOf heap_of);

  // Takes a new entry, whose Weight has the given size, and adds the rest. The key and the value
  // are measured in the node, because a copy may own less than its original.
  void measure(Entry& entry, const ExpiryState& expiry) const;

  std::size_t given_size(const Entry& entry) const;
  void set_given_size(Entry& entry, std::size_t given) const;

 private:
  const NodeShape shape_;
  const Time usual_ttl_;
  const HeapOf heap_of_;

  // By layout: a node, with its share of the index and of the policy's tables.
  std::array<std::size_t, Layout::kCount> fixed_bytes_{};
};

}  // namespace tenure::detail

#endif  // TENURE_LIB_CACHE_MEMORY_METER_H_
