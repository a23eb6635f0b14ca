// An entry that belongs to no cache, for driving a policy directly.

#ifndef TENURE_LIB_POLICY_PARTS_DETACHED_ENTRY_H_
#define TENURE_LIB_POLICY_PARTS_DETACHED_ENTRY_H_

#include <cstdint>

#include "tenure/entry.h"

namespace tenure::detail {

// The order of the bases puts the weight where the entry looks for it: just before itself.
class DetachedEntry : private Weight, public Entry {
 public:
  explicit DetachedEntry(std::uint64_t hash, Weight weight = {})
      : Weight(weight), Entry(hash, Layout::of(weight == Weight{} ? 0 : Layout::kWeight)) {}

  using Entry::cost;
  using Entry::size;
};

static_assert(sizeof(DetachedEntry) == sizeof(Weight) + sizeof(Entry));

}  // namespace tenure::detail

#endif  // TENURE_LIB_POLICY_PARTS_DETACHED_ENTRY_H_
