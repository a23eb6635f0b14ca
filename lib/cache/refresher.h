// Reloads ageing entries on the user's executor.

#ifndef TENURE_LIB_CACHE_REFRESHER_H_
#define TENURE_LIB_CACHE_REFRESHER_H_

#include <functional>

#include "cache/shard_set.h"
#include "tenure/detail/base/keep_alive.h"

namespace tenure::detail {

// A refresh that waits to run keeps the engine alive, but not its entry, which may be evicted as
// any other. It stores the new value only if that entry is still the key's and nothing has
// invalidated it. However it ends, even if it is never run, the entry may be refreshed again,
// though after failures only later.
// Thread-safe.
class Refresher {
 public:
  // Makes an entry to follow one that is pinned.
  using Reload = std::function<Entry&(Entry& old)>;

  // Throws std::invalid_argument unless it has all that it needs, or nothing.
  Refresher(const Options& options, Reload reload, ShardSet& shards, Threads& threads,
            const CacheClock& clock, KeepAlive& engine);

  // Refreshes an entry, which is pinned, unless that has begun already.
  void begin(Entry& entry) {
    if (!is_refreshing(entry) && !terms_of(entry)->refreshing.exchange(true)) schedule(entry);
  }

  // Drops the executor, which may own the tasks, which own the engine. The cache must be empty.
  void close() noexcept { executor_ = nullptr; }

 private:
  class Task;

  void schedule(Entry& old);
  void give_up(Entry& old) noexcept;
  InternalPin find(const Entry* old, std::uint64_t hash) noexcept;
  void refresh(Entry& old);

  const Reload reload_;
  decltype(Options::executor) executor_;
  ShardSet& shards_;
  Threads& threads_;
  const CacheClock& clock_;
  KeepAlive& engine_;
};

}  // namespace tenure::detail

#endif  // TENURE_LIB_CACHE_REFRESHER_H_
