// The entries whose hashes fall in one range.

#ifndef TENURE_LIB_CACHE_SHARD_H_
#define TENURE_LIB_CACHE_SHARD_H_

#include <array>
#include <atomic>
#include <cassert>
#include <cstddef>
#include <cstdint>
#include <span>
#include <utility>
#include <vector>

#include "absl/cleanup/cleanup.h"
#include "base/spin_mutex.h"
#include "cache/budget.h"
#include "cache/inflight_loads.h"
#include "expiry/deadline_queue.h"
#include "expiry/due_tree.h"
#include "expiry/lifetimes.h"
#include "index/index.h"
#include "policy/policy_driver.h"
#include "recording/session.h"

namespace tenure::detail {

// A shard is its own lock. Whenever that is free, each entry in the index is live, is either
// tracked by the policy or set aside, and has its timer, if any, in the deadline queue. A shard
// knows nothing of the others, and only reads the budget: what it removes goes to the caller's
// ledger.
class ABSL_LOCKABLE alignas(kCacheLine) Shard {
 public:
  struct Setup {
    const PolicySpec& policy;
    std::size_t capacity;
    std::uint64_t seed;
    std::atomic<const Table*>& table;  // Where the index publishes.
    DueTree& due_tree;
    std::size_t number;  // Its leaf in that.
    const NodeType& type;
    const NodeMap& nodes;
    const Lifetimes& lifetimes;
    const Budget& budget;
    RecordingSession& recording;
    std::atomic<bool>& contended;  // It sets this if threads often wait for it.
  };

  explicit Shard(const Setup& setup);

  // Whoever takes the lock finds the policy up to date. `try_lock` spins, but never sleeps.
  void lock() ABSL_EXCLUSIVE_LOCK_FUNCTION() ABSL_NO_THREAD_SAFETY_ANALYSIS {
    note_wait(mutex_.lock());
    if (logged_ > 0) apply_log();
  }
  bool try_lock() ABSL_EXCLUSIVE_TRYLOCK_FUNCTION(true) ABSL_NO_THREAD_SAFETY_ANALYSIS {
    if (!mutex_.try_lock()) return false;
    if (logged_ > 0) apply_log();
    return true;
  }
  void unlock() ABSL_UNLOCK_FUNCTION() ABSL_NO_THREAD_SAFETY_ANALYSIS { mutex_.unlock(); }
  void assert_held() const ABSL_ASSERT_EXCLUSIVE_LOCK() { assert(mutex_.is_held()); }

  // These need no lock.

  bool has_sleepers() const { return mutex_.has_sleepers(); }
  std::size_t size() const ABSL_NO_THREAD_SAFETY_ANALYSIS { return index_.size(); }
  std::uint64_t removals(RemovalCause cause) const {
    return removals_[static_cast<int>(cause)].get();
  }

  // Starts to fetch the cache lines that every write changes, so that their misses overlap.
  void prefetch() const ABSL_NO_THREAD_SAFETY_ANALYSIS {
    detail::prefetch(&policy_);
    if (has_lifetimes_) detail::prefetch(&deadlines_);
    prefetch_policy();
  }

  // A hit for a policy that needs the lock, which this takes. False unless `is_here()` then holds.
  // Hits wait, in order, in the lock's own cache line, so most write to nothing else and the rest
  // overlap their cache misses.
  template <typename IsHere>
  bool try_log_hit(Entry& entry, IsHere is_here) ABSL_LOCKS_EXCLUDED(this) {
    const bool waited = mutex_.lock();
    const MutexLock lock(mutex_, std::adopt_lock);
    assert_held();
    note_wait(waited);
    if (!is_here()) return false;
    log_[logged_++] = &entry;
    if (logged_ == log_.size()) apply_log();
    return true;
  }

  // Reading.

  const Index& index() const ABSL_EXCLUSIVE_LOCKS_REQUIRED(this) { return index_; }
  const PolicyDriver& policy() const ABSL_EXCLUSIVE_LOCKS_REQUIRED(this) { return policy_; }
  InflightLoads& loads() ABSL_EXCLUSIVE_LOCKS_REQUIRED(this) { return loads_; }

  // The key's entry, which may be stale, or null. If it is past that, this removes it.
  template <typename Matches>
  Entry* find(std::uint64_t hash, Matches matches, Ledger& ledger)
      ABSL_EXCLUSIVE_LOCKS_REQUIRED(this) {
    Entry* const entry = index_.find(hash, matches);
    if (entry == nullptr || !expired(*entry, lifetimes_.horizon(ledger.now()))) return entry;
    remove(*entry, RemovalCause::kExpired, ledger);
    return nullptr;
  }
  Entry* find(const KeyRef& key, Ledger& ledger) ABSL_EXCLUSIVE_LOCKS_REQUIRED(this) {
    return find(
        key.hash, [&](const Entry& found) { return key.is_key_of(found); }, ledger);
  }

  // The entries, from the least to the most worth keeping. Those set aside are in use, and come
  // last.
  std::vector<const Entry*> ranking() const ABSL_EXCLUSIVE_LOCKS_REQUIRED(this);

  // As Index's.
  bool scan(Index::Cursor& cursor, std::size_t buckets, FunctionRef<void(Entry&)> visit)
      ABSL_EXCLUSIVE_LOCKS_REQUIRED(this) {
    return index_.scan(cursor, buckets, visit);
  }

  // The summed size of the entries that could be evicted, other than `spared`. It stops counting
  // at `enough`.
  std::size_t evictable(std::size_t enough, const Entry* spared, std::uint64_t start) const
      ABSL_EXCLUSIVE_LOCKS_REQUIRED(this);

  // Writing.

  // Takes a step of any resize of the index. This must come before `store`. False if none is due.
  bool maintain() ABSL_EXCLUSIVE_LOCKS_REQUIRED(this) {
    return index_.maintain([this] { return likely_size(); });
  }
  bool try_maintain() noexcept ABSL_EXCLUSIVE_LOCKS_REQUIRED(this);  // False too if out of memory.
  void help_resize() noexcept ABSL_EXCLUSIVE_LOCKS_REQUIRED(this) { index_.help(); }

  // Stores `fresh` in place of `old`, which is its key's entry or null, if `make_room` succeeds as
  // for PolicyDriver::admit. If it fails or throws, `old` is still there, unless the policy threw.
  template <typename MakeRoom>
  bool store(Entry& fresh, Entry* old, Arrival arrival, Ledger& ledger, MakeRoom make_room)
      ABSL_EXCLUSIVE_LOCKS_REQUIRED(this) {
    const bool was_tracked = old != nullptr && !References(*old).set_aside();
    const bool timed = timer_of(fresh) != nullptr;
    if (timed) add_timer(fresh);
    absl::Cleanup undo = [&] {
      assert_held();
      if (timed) deadlines_.remove(fresh);
      if (was_tracked && References(*old).set_aside()) put_back(*old, ledger);
    };
    if (!policy_.admit(fresh, old, arrival, make_room)) return false;
    std::move(undo).Cancel();
    publish(fresh, old, ledger);
    return true;
  }

  void hit(Entry& entry) noexcept ABSL_EXCLUSIVE_LOCKS_REQUIRED(this) { policy_.hit(entry); }
  std::uint32_t note_unfilled(std::uint64_t hash, std::uint32_t count) noexcept
      ABSL_EXCLUSIVE_LOCKS_REQUIRED(this) {
    return policy_.note_unfilled(hash, count);
  }
  void resize(std::size_t capacity) noexcept ABSL_EXCLUSIVE_LOCKS_REQUIRED(this) {
    policy_.resize(capacity);
  }
  // The only shard in use follows its policy exactly. One of several limits the policy's steps.
  void set_alone(bool is_alone) noexcept ABSL_EXCLUSIVE_LOCKS_REQUIRED(this);

  // Removes an entry even if it is pinned.
  void remove(Entry& entry, RemovalCause cause, Ledger& ledger) noexcept
      ABSL_EXCLUSIVE_LOCKS_REQUIRED(this);
  void clear(Ledger& ledger) noexcept ABSL_EXCLUSIVE_LOCKS_REQUIRED(this);

  // Evicts the policy's first victim that is not pinned. False if there is none.
  bool evict_one(const Entry* incoming, Ledger& ledger) ABSL_EXCLUSIVE_LOCKS_REQUIRED(this);

  // Evicts entries without asking the policy, until the usage is within the capacity.
  void evict_any(Ledger& ledger) noexcept ABSL_EXCLUSIVE_LOCKS_REQUIRED(this);

  // Sets aside every pinned entry, so that no later search for room has to pass over it.
  void set_aside_pinned() ABSL_EXCLUSIVE_LOCKS_REQUIRED(this);

  // Hands an entry that was set aside back to the policy; if the policy throws, evicts it.
  void put_back(Entry& entry, Ledger& ledger) noexcept ABSL_EXCLUSIVE_LOCKS_REQUIRED(this);

  // Removes an entry that has expired and is not stale; false if it finds none. `effort` is as for
  // DeadlineQueue.
  bool expire_one(int& effort, Ledger& ledger) noexcept ABSL_EXCLUSIVE_LOCKS_REQUIRED(this) {
    return is_due(ledger.now()) && expire_due(effort, ledger);
  }
  bool is_due(Time now) const ABSL_EXCLUSIVE_LOCKS_REQUIRED(this) { return now >= due_; }

  // Brings the shard's leaf in the due tree up to date.
  void publish_due() noexcept ABSL_EXCLUSIVE_LOCKS_REQUIRED(this) {
    due_tree_.raise(number_, due_);
  }

  // Moves an entry, on which the caller has a pin, to the node that `move` makes. If so, the pin is
  // gone, and nothing refers to the old node. False if the entry is in use or no longer live.
  bool try_relocate(Entry& from, FunctionRef<Entry&()> move) noexcept
      ABSL_EXCLUSIVE_LOCKS_REQUIRED(this);

  // These move an entry, which stays live, from one shard to another. The first returns it. If the
  // second runs out of memory, or the policy throws, it is evicted.
  Entry& hand_over(const Entry& entry) noexcept ABSL_EXCLUSIVE_LOCKS_REQUIRED(this);
  void take_over(Entry& entry, Ledger& ledger) noexcept ABSL_EXCLUSIVE_LOCKS_REQUIRED(this);

  // The next shard to ask for room, of `count`.
  std::size_t next_donor(std::size_t count) ABSL_EXCLUSIVE_LOCKS_REQUIRED(this) {
    return last_donor_ = (last_donor_ + 1) % count;
  }

  // For tests. Throws std::logic_error.
  void check_invariants() const ABSL_EXCLUSIVE_LOCKS_REQUIRED(this);

 private:
  // How many entries it will have when the cache is full.
  std::size_t likely_size() const { return budget_.scale_to_full(size()); }

  // The index's reference to an entry that the policy has named.
  Entry& own(const Entry& entry) const ABSL_EXCLUSIVE_LOCKS_REQUIRED(this);

  // As Index::for_each, but `visit` may only set its entry aside.
  void for_each_tracked(FunctionRef<bool(Entry&)> visit, std::uint64_t start) const
      ABSL_EXCLUSIVE_LOCKS_REQUIRED(this);

  void prefetch_policy() const {
    const std::byte* const end = policy_state_.data() + policy_state_.size();
    for (const std::byte* line = policy_state_.data(); line != end; line += kCacheLine) {
      detail::prefetch(line);
    }
  }

  void note_wait(bool waited) ABSL_EXCLUSIVE_LOCKS_REQUIRED(this) {
    if (waited || pressure_ > 0) [[unlikely]]
      update_pressure(waited);
  }
  void update_pressure(bool waited) noexcept ABSL_EXCLUSIVE_LOCKS_REQUIRED(this);

  void prefetch_for_removal(Entry& entry) const ABSL_EXCLUSIVE_LOCKS_REQUIRED(this);
  void apply_log() noexcept ABSL_EXCLUSIVE_LOCKS_REQUIRED(this);
  void add_timer(Entry& entry) ABSL_EXCLUSIVE_LOCKS_REQUIRED(this);
  bool expire_due(int& effort, Ledger& ledger) noexcept ABSL_EXCLUSIVE_LOCKS_REQUIRED(this);
  void publish(Entry& fresh, Entry* old, Ledger& ledger) noexcept
      ABSL_EXCLUSIVE_LOCKS_REQUIRED(this);
  void discard(Entry& entry, RemovalCause cause, Ledger& ledger) noexcept
      ABSL_EXCLUSIVE_LOCKS_REQUIRED(this);

  // The fields are grouped into cache lines by what changes them. The first change seldom.
  DueTree& due_tree_;
  const std::size_t number_;
  const NodeType& type_;
  const Lifetimes& lifetimes_;
  const Budget& budget_;
  RecordingSession& recording_;
  std::atomic<bool>& contended_;
  const bool has_lifetimes_;  // Whether most entries do.
  std::span<const std::byte> policy_state_;
  Time due_ ABSL_GUARDED_BY(this) = kNever;  // `expire_one` finds none before this, or the leaf.
  std::size_t last_donor_ ABSL_GUARDED_BY(this) = 0;

  alignas(kCacheLine) DeadlineQueue deadlines_ ABSL_GUARDED_BY(this);
  alignas(kCacheLine) InflightLoads loads_ ABSL_GUARDED_BY(this);

  // Every write changes the line that starts with the index's last field.
  [[no_unique_address]] Index index_ ABSL_GUARDED_BY(this);
  PolicyDriver policy_ ABSL_GUARDED_BY(this);
  std::array<Counter<>, 5> removals_;  // By cause.

  alignas(kCacheLine) SpinMutex mutex_;
  std::uint16_t pressure_ ABSL_GUARDED_BY(this) = 0;  // Waits raise it, and other locks lower it.
  std::uint16_t logged_ ABSL_GUARDED_BY(this) = 0;
  std::array<Entry*, 7> log_ ABSL_GUARDED_BY(this) = {};  // All are live.
};

// Throws std::logic_error unless the invariant holds.
void require(bool holds, const char* invariant);

}  // namespace tenure::detail

#endif  // TENURE_LIB_CACHE_SHARD_H_
