// Visits every entry of a cache, beside its writers.

#ifndef TENURE_LIB_CACHE_ITERATION_H_
#define TENURE_LIB_CACHE_ITERATION_H_

#include <cstdint>

#include "cache/shard_set.h"
#include "tenure/detail/base/function_ref.h"

namespace tenure::detail {

enum class Order : std::uint8_t { kAny, kMostWorthKeepingFirst };

// Visits each key that has an entry throughout once, and any other at most once. The entry is
// pinned, and no lock is held. A shard is locked only briefly, unless a user's policy has to rank
// it. An entry that expired less than `grace` ago is visited too.
void for_each_entry(ShardSet& shards, const CacheClock& clock, Order order,
                    FunctionRef<void(Entry&)> visit, Time grace = 0);

}  // namespace tenure::detail

#endif  // TENURE_LIB_CACHE_ITERATION_H_
