// Entries with no key or value, from a pool, for the parts that name entries by handle.

#ifndef TENURE_TESTS_SUPPORT_NODES_H_
#define TENURE_TESTS_SUPPORT_NODES_H_

#include <cstdint>

#include "expiry/lifetimes.h"
#include "memory/node_pool.h"

namespace tenure::detail {

class TestNodes {
 public:
  const NodeMap& map() const { return pool_.map(); }

  Entry& make(std::uint64_t hash) {
    return create_at<Bare>(pool_.allocate(Layout()), hash, Layout());
  }

  Entry& make_timed(const ExpiryState& state, Time now) {
    constexpr Layout kLayout = Layout::of(Layout::kTimer | Layout::kTerms);
    std::byte* const node = pool_.allocate(kLayout);
    lifetimes_.create(node, kLayout, state);
    Entry& entry = create_at<Bare>(node, 0, kLayout);
    lifetimes_.start(entry, now);
    return entry;
  }

 private:
  struct Bare : Entry {
    Bare(std::uint64_t hash, Layout layout) : Entry(hash, layout) {}
  };

  Lifetimes lifetimes_{{}, /*grace=*/0, /*refreshes=*/false};
  NodePool pool_{{sizeof(Bare), alignof(Bare)}};
};

}  // namespace tenure::detail

#endif  // TENURE_TESTS_SUPPORT_NODES_H_
