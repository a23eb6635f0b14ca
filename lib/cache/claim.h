// One call's want of one key that it has missed.

#ifndef TENURE_LIB_CACHE_CLAIM_H_
#define TENURE_LIB_CACHE_CLAIM_H_

#include <exception>
#include <memory>
#include <utility>

#include "cache/resumption.h"
#include "cache/shard_set.h"

namespace tenure::detail {

// What loads work with.
struct LoadServices {
  ShardSet& shards;
  Disposer& disposer;
  Threads& threads;
  const CacheClock& clock;
};

// The key's entry, stale or not, for a caller whom no load has answered. There may be none.
LoadOutcome fall_back(const LoadServices& services, const KeyRef& key);

// It is met by an entry that came meanwhile, by another's load, or by the call's own, which must
// then be ended by `settle` or `fail`. Not thread-safe.
class Claim {
 public:
  // `result`, if given, is completed unless the claim is met by another's load.
  Claim(const LoadServices& services, const LoadKey& key,
        std::shared_ptr<LoadResult> result = nullptr)
      : services_(services), load_{.key = key.ref(), .shared = &key, .result = std::move(result)} {}
  Claim(const Claim&) = delete;
  Claim& operator=(const Claim&) = delete;
  ~Claim() { resume_waiters(); }

  void join(RemovalQueue& removals);

  const KeyRef& key() const { return load_.key; }
  bool must_load() const { return must_load_; }

  // The other's load, if it is met by one.
  const std::shared_ptr<LoadResult>& awaited() const { return awaited_; }

  // Otherwise, how it was met.
  LoadOutcome& outcome() { return outcome_; }

  // Stores `fresh`, unless a write has overtaken the load. Null declines the load.
  void settle(Entry* fresh, RemovalQueue& removals);

  // Does nothing unless it must load.
  void fail(const std::exception_ptr& error) noexcept;

  // Those that wait without a thread run the user's code, which may ask for any key. So this comes
  // only once the call has ended all its loads.
  void resume_waiters() noexcept {
    if (load_.result) [[unlikely]]
      resume_queue(std::move(load_.result), services_.disposer);
  }

 private:
  void decline(RemovalQueue& removals);
  void complete(LoadOutcome::Kind kind) noexcept;

  const LoadServices& services_;
  InflightLoad load_;
  bool must_load_ = false;
  std::shared_ptr<LoadResult> awaited_;
  LoadOutcome outcome_;
};

}  // namespace tenure::detail

#endif  // TENURE_LIB_CACHE_CLAIM_H_
