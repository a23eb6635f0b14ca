// Changes that depend on what a key has.

#ifndef TENURE_LIB_CACHE_UPDATES_H_
#define TENURE_LIB_CACHE_UPDATES_H_

#include "cache/shard_set.h"
#include "tenure/detail/base/function_ref.h"
#include "tenure/detail/cache/reader.h"

namespace tenure::detail {

// The user's function runs outside locks, so its result is stored only if the key still has the
// entry that it saw. Otherwise it runs again. If it keeps writing to that key itself, this would
// never end, so it throws std::logic_error instead.
class Updater {
 public:
  Updater(Reader& reader, ShardSet& shards, Threads& threads)
      : reader_(reader), shards_(shards), threads_(threads) {}

  // As Engine's.
  Entry* update(const KeyRef& key, FunctionRef<Change(Entry* old)> change);
  bool erase_if(const KeyRef& key, FunctionRef<bool(const Entry&)> predicate);

 private:
  // Calls `attempt` with the key's entry, pinned or null, until it returns something else than
  // kUnmet.
  Outcome repeat(const KeyRef& key, FunctionRef<Outcome(Entry*)> attempt);

  Reader& reader_;
  ShardSet& shards_;
  Threads& threads_;
};

}  // namespace tenure::detail

#endif  // TENURE_LIB_CACHE_UPDATES_H_
