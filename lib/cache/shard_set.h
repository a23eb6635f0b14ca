// All the shards of a cache, and every change to them.

#ifndef TENURE_LIB_CACHE_SHARD_SET_H_
#define TENURE_LIB_CACHE_SHARD_SET_H_

#include <atomic>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <vector>

#include "cache/budget.h"
#include "cache/compactor.h"
#include "cache/internal_pin.h"
#include "cache/resharder.h"
#include "cache/room_finder.h"
#include "cache/shard_guard.h"
#include "expiry/cache_clock.h"

namespace tenure::detail {

// What must hold for a write to take place.
struct Condition {
  // The entry that the key must have, which is pinned, or null if it must have no value.
  std::optional<const Entry*> entry = std::nullopt;
  bool needs_room = false;  // If pins leave none, the entry is refused.

  // No write has overtaken the load, or the snapshot, that the entry comes from.
  InflightLoad* load = nullptr;
  const WriteLog* log = nullptr;

  // The moment that the entry's age is counted to, if that is not the write's.
  std::optional<Time> aged_at = std::nullopt;
  Entry* deadline_from = nullptr;  // Or a pinned entry whose age and deadline it takes.
};

enum class Outcome : std::uint8_t {
  kDone,
  kRefused,  // The entry is too large or has no lifetime left, or there was none to erase.
  kUnmet,    // The condition did not hold, and nothing was written.
};

// Thread-safe. Each function reads the clock before it locks, and runs the listener and destructors
// after it has unlocked. An exception from an allocation, `==` or a policy may leave victims
// evicted and loads invalidated, but changes nothing else.
class ShardSet final : public PinOwner {
 public:
  struct Services {
    Threads& threads;
    const CacheClock& clock;
    const Lifetimes& lifetimes;
    RecordingSession& recording;
    EntryFactory& factory;
    Disposer& disposer;
  };

  // Throws std::invalid_argument for bad options.
  ShardSet(const Options& options, std::uint64_t policy_seed, const Services& services);

  const ShardDirectory& directory() const { return directory_; }
  const Budget& budget() const { return budget_; }
  std::size_t max_entry_size() const { return max_entry_size_; }
  Resharder& resharder() { return resharder_; }
  bool keeps_stale() const { return services_.lifetimes.grace() > 0; }
  KeyRef key_of(const Entry& entry) const { return KeyRef::of(entry, services_.factory.type()); }

  // One key.

  // Takes over `fresh`, whether or not it is stored. The last leaves what it removes in
  // `removals`, for `finish_write`. Unless it throws, the condition's load is no longer listed.
  Outcome put(Entry& fresh);
  Outcome put(Entry& fresh, const Condition& condition);
  Outcome put(Entry& fresh, const Condition& condition, RemovalQueue& removals);

  void finish_write(RemovalQueue& removals);

  // These erase a stale entry too, but that is no value. `taken`, if given, gets the value pinned.
  Outcome erase(const KeyRef& key, const Condition& condition, InternalPin* taken = nullptr);
  Outcome erase(const KeyRef& key, const Condition& condition, RemovalQueue& removals,
                InternalPin* taken = nullptr);

  // Pins the key's entry, if it has one. A request also tells the policy and the recording.
  InternalPin find_locked(const KeyRef& key, Time now, bool is_request);

  // Pins the key's entry even if it is stale; always null in a cache that keeps none. One that is
  // to be used counts as a hit for the policy.
  InternalPin find_stale(const KeyRef& key, bool to_use);

  // Runs `action(home, entry)` under the lock of the key's shard, with its entry, or null if that
  // is stale or absent.
  template <typename Action>
  void with_entry(const KeyRef& key, Time now, RemovalQueue& removals, Action action) {
    with_home(directory_, key.hash, [&](Shard& home) ABSL_EXCLUSIVE_LOCKS_REQUIRED(home) {
      Ledger ledger(budget_, removals, now);
      home.help_resize();
      Entry* const entry = home.find(key, ledger);
      std::invoke(action, home, entry != nullptr && note_if_stale(*entry, now) ? nullptr : entry);
    });
  }

  // Keeps any refresh of the key, or snapshot that is being loaded, from storing a value for it.
  void invalidate_refresh(const KeyRef& key);
  void list(InflightLoad& load) noexcept;
  void unlist(InflightLoad& load) noexcept;

  // Requires that `entry` is pinned already, or cannot be removed meanwhile.
  InternalPin pin(Entry& entry) noexcept {
    References(entry).pin();
    return adopt(&entry);
  }
  InternalPin adopt(Entry* pinned) noexcept { return {pinned, {this}}; }
  void unpin(Entry& entry) noexcept override;

  // For a MissSampler. A lookup does not wait to report, so the report is lost if the shard is
  // busy.
  std::uint32_t report_unfilled(std::uint64_t hash, std::uint32_t count) noexcept;

  // The whole cache.

  std::size_t erase_expired();
  void clear();
  void set_capacity(std::size_t capacity);
  void invalidate_loads();

  // Returns the keys of the shared loads. A snapshot's are not known, so it is invalidated.
  std::vector<std::unique_ptr<const LoadKey>> single_out_loads();

  // Clears the cache, and refuses writes from then on.
  void close();

  // As RecordingSession::Freeze. Throws std::logic_error once the cache is closed.
  void freeze(bool wants_entries, FunctionRef<void(const RecordingSession::Contents&)> start);

  // For tests. Throws std::logic_error.
  void check_invariants();

 private:
  using Scope = ShardGuard::Scope;

  // A put, which may take two attempts.
  struct Put {
    Entry& fresh;
    Time now;
    ThreadState* thread;  // May be null.
    bool already_expired = false;
    const Shard* announced_to = nullptr;  // Its policy has been told that the entry is coming.
  };

  std::optional<Outcome> try_put(Put& put, const Condition& condition, Scope scope,
                                 RemovalQueue& removals);
  Outcome put_with_all_locks(Put put, Condition condition, RemovalQueue& removals);
  bool try_store(Put& put, Entry* old, const Condition& condition, const ShardGuard& guard,
                 Ledger& ledger);
  void overtake_loads(const Entry& fresh, const Condition& condition, Shard& home)
      ABSL_EXCLUSIVE_LOCKS_REQUIRED(home);
  void refuse(Put put, Entry* old, Shard& home, Ledger& ledger) ABSL_EXCLUSIVE_LOCKS_REQUIRED(home);
  Arrival arrival_of(const Put& put, const ShardGuard& guard);

  bool note_if_stale(Entry& entry, Time now) noexcept;
  void unpin_set_aside(Entry& entry) noexcept;
  void clear(bool for_good);
  void trim(const ShardGuard& guard, Ledger& ledger) noexcept;

  const Services services_;
  const std::size_t max_entry_size_;
  std::atomic<bool> lacks_capacity_;  // None has been given.
  Budget budget_;
  ShardDirectory directory_;
  Resharder resharder_;
  Compactor compactor_;
  Time latest_stale_ = 0;  // The latest deadline of an entry that was found stale; a racy field.
  bool closed_ = false;    // Changed under every shard's lock.
};

}  // namespace tenure::detail

#endif  // TENURE_LIB_CACHE_SHARD_SET_H_
