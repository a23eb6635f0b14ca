// The shard locks that one write holds.

#ifndef TENURE_LIB_CACHE_SHARD_GUARD_H_
#define TENURE_LIB_CACHE_SHARD_GUARD_H_

#include <chrono>
#include <cstdint>
#include <functional>
#include <mutex>
#include <thread>
#include <vector>

#include "cache/shard_directory.h"

namespace tenure::detail {

// It holds one shard, the write's home, or else all of them, which it takes in order. One that
// holds only its home may borrow another, but never waits long for it. So writes cannot deadlock,
// and one that holds all sees no other in progress.
//
// Which shard is home is known only once it is locked, so callers assert that they hold it.
class ShardGuard {
 public:
  enum class Scope : std::uint8_t { kHome, kAll };

  ShardGuard(const ShardDirectory& directory, std::uint64_t hash, Scope scope = Scope::kHome)
      : directory_(directory),
        holds_all_(scope == Scope::kAll),
        home_(holds_all_ ? lock_all(hash) : lock_home(hash)) {}
  explicit ShardGuard(const ShardDirectory& directory) : ShardGuard(directory, 0, Scope::kAll) {}

  // Takes over every lock, after `try_lock_all` has succeeded.
  ShardGuard(const ShardDirectory& directory, std::adopt_lock_t /*adopt*/)
      : directory_(directory), holds_all_(true), home_(*directory.all().front()) {}

  ShardGuard(const ShardGuard&) = delete;
  ShardGuard& operator=(const ShardGuard&) = delete;
  ~ShardGuard() ABSL_NO_THREAD_SAFETY_ANALYSIS { holds_all_ ? unlock_all() : home_.unlock(); }

  // False, holding none, if some lock is not to be had soon.
  static bool try_lock_all(const ShardDirectory& directory) ABSL_NO_THREAD_SAFETY_ANALYSIS {
    const Shards shards = directory.all();
    std::size_t held = 0;
    while (held < shards.size() && shards[held]->try_lock()) ++held;
    if (held == shards.size()) return true;
    for (const auto& shard : shards.first(held)) shard->unlock();
    return false;
  }

  Shard& home() const { return home_; }
  bool holds_all() const { return holds_all_; }

  // An action says that it requires the shard's lock. It is called through std::invoke because
  // clang 14 misreads that annotation at a direct call of a lambda.

  // Returns `action(shard)`, run under the shard's lock; false if that is not to be had soon.
  template <typename Action>
  bool with(Shard& shard, Action action) const {
    if (holds_all_ || &shard == &home_) {
      shard.assert_held();
      return std::invoke(action, shard);
    }
    if (!shard.try_lock()) return false;
    const MutexLock lock(shard, std::adopt_lock);
    return std::invoke(action, shard);
  }

  // Likewise with one shard after another, until that returns true.
  template <typename Action>
  bool with_any(Action action) const {
    for (const auto& shard : directory_.in_use()) {
      if (with(*shard, action)) return true;
    }
    return false;
  }

  // Requires that it holds all.
  template <typename Action>
  void with_each(Action action) const {
    for (const auto& owner : directory_.in_use()) {
      Shard& shard = *owner;
      shard.assert_held();
      std::invoke(action, shard);
    }
  }

  // The whole cache's entries, as Shard::ranking. Requires that it holds all.
  std::vector<const Entry*> ranking() const {
    std::vector<std::vector<const Entry*>> rankings;
    with_each([&](Shard& shard)
                  ABSL_EXCLUSIVE_LOCKS_REQUIRED(shard) { rankings.push_back(shard.ranking()); });
    return deal_together(rankings);
  }

 private:
  Shard& lock_home(std::uint64_t hash) const ABSL_NO_THREAD_SAFETY_ANALYSIS {
    for (;;) {
      const Dealing dealing = directory_.map().dealing();
      Shard& shard = *directory_.all()[dealing.shard_of(hash)];
      shard.prefetch();
      shard.lock();
      if (directory_.map().dealing() == dealing) [[likely]]
        return shard;
      shard.unlock();
    }
  }
  [[gnu::noinline]] Shard& lock_all(std::uint64_t hash) const ABSL_NO_THREAD_SAFETY_ANALYSIS {
    for (const auto& shard : directory_.all()) shard->lock();
    return directory_.shard_for(hash);
  }
  [[gnu::noinline]] void unlock_all() const ABSL_NO_THREAD_SAFETY_ANALYSIS {
    for (const auto& shard : directory_.all()) shard->unlock();
  }

  const ShardDirectory& directory_;
  const bool holds_all_;
  Shard& home_;
};

// Returns `action(home)`, run under the lock of the hash's shard.
template <typename Action>
decltype(auto) with_home(const ShardDirectory& directory, std::uint64_t hash, Action action) {
  const ShardGuard guard(directory, hash);
  Shard& home = guard.home();
  home.assert_held();
  return std::invoke(action, home);
}

// Holds a shard for one slice of a long job. The lock is not fair, so if a thread had to sleep for
// it, this pauses afterwards, to let that one in before the next slice.
class ABSL_SCOPED_LOCKABLE SliceLock {
 public:
  explicit SliceLock(Shard& shard) ABSL_EXCLUSIVE_LOCK_FUNCTION(shard) : shard_(shard) {
    shard.lock();
  }
  SliceLock(const SliceLock&) = delete;
  SliceLock& operator=(const SliceLock&) = delete;
  ~SliceLock() ABSL_UNLOCK_FUNCTION() {
    const bool contended = shard_.has_sleepers();
    shard_.unlock();
    if (!contended || kScheduled) return;
    const DeferredCancellation deferred;
    std::this_thread::sleep_for(std::chrono::microseconds(200));
  }

 private:
  Shard& shard_;
};

}  // namespace tenure::detail

#endif  // TENURE_LIB_CACHE_SHARD_GUARD_H_
