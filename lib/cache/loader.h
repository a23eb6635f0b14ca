// Loading: one call of a loader for a key, however many threads want it.

#ifndef TENURE_LIB_CACHE_LOADER_H_
#define TENURE_LIB_CACHE_LOADER_H_

#include <cstddef>
#include <optional>
#include <span>

#include "absl/functional/function_ref.h"
#include "cache/shard_set.h"

namespace tenure::detail {

// Thread-safe.
class Loader {
 public:
  Loader(bool cost_is_load_time, ShardSet& shards, Disposer& disposer, Threads& threads,
         const CacheClock& clock)
      : cost_is_load_time_(cost_is_load_time),
        shards_(shards),
        disposer_(disposer),
        threads_(threads),
        clock_(clock) {}

  // Returns an entry for `key`, which was just missed, pinned. If no other thread is loading it,
  // this runs `call` and then `create`.
  Entry& load(const KeyRef& key, absl::FunctionRef<void()> call, CreateLoaded create);

  // Delivers an entry for each of `keys`. It loads those that no other thread is loading in one
  // call, and only then waits for the rest.
  void load_all(std::span<const KeyRef> keys, Loading& loading);

  // Calls a loader, and counts it. Returns the cost that its time gives each of `entries`, if any.
  std::optional<double> time_load(std::size_t entries, absl::FunctionRef<void()> call);

 private:
  class Claim;

  const bool cost_is_load_time_;
  ShardSet& shards_;
  Disposer& disposer_;
  Threads& threads_;
  const CacheClock& clock_;
  WaitGraph& waits_ = WaitGraph::of_this_library();
};

}  // namespace tenure::detail

#endif  // TENURE_LIB_CACHE_LOADER_H_
