// Gives memory back when a cache has lost entries.

#ifndef TENURE_LIB_CACHE_COMPACTOR_H_
#define TENURE_LIB_CACHE_COMPACTOR_H_

#include <cstddef>

#include "cache/entry_factory.h"
#include "cache/internal_pin.h"
#include "cache/shard_guard.h"

namespace tenure::detail {

// The entries that are left lie scattered among the freed nodes, so few pages are empty. This moves
// them out of one chunk after another, unless their type or the policy cannot be moved under a
// lock. Thread-safe. No lock may be held while it is called, and it holds one shard at a time,
// briefly.
class Compactor {
 public:
  Compactor(const ShardDirectory& directory, EntryFactory& factory, PinOwner& pins)
      : directory_(directory),
        factory_(factory),
        pins_(pins),
        moves_(directory.policy_relocates() && factory.type().move != nullptr) {}

  // Does enough to keep up with the removal of so many entries. New ones need not take their
  // places, because they may have other layouts.
  void follow(std::size_t removed) noexcept {
    if (factory_.pool().is_sparse()) [[unlikely]]
      compact(steps_per_removal() * removed);
  }

  // Does all that there is to do, for the indexes too, and for the heap if memory is measured.
  void shrink();

 private:
  // To stay half full, a pool must look at two nodes for each that it loses, and to stay fuller at
  // more. This is twice what it must.
  std::size_t steps_per_removal() const { return 2 * (factory_.pool().used_per_free() + 1); }

  void compact(std::size_t steps) noexcept;
  void try_move(InternalPin entry);

  const ShardDirectory& directory_;
  EntryFactory& factory_;
  PinOwner& pins_;
  const bool moves_;
};

}  // namespace tenure::detail

#endif  // TENURE_LIB_CACHE_COMPACTOR_H_
