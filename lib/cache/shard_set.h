// All the shards of a cache, and every change to them.

#ifndef TENURE_LIB_CACHE_SHARD_SET_H_
#define TENURE_LIB_CACHE_SHARD_SET_H_

#include <cstddef>
#include <cstdint>
#include <functional>
#include <optional>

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
  // The entry that the key must have, which is pinned, or null if it must have none.
  std::optional<const Entry*> entry = std::nullopt;
  bool needs_room = false;  // If pins leave none, the entry is refused.

  // No write has overtaken the load, or the snapshot, that the entry comes from.
  InflightLoad* load = nullptr;
  const WriteLog* log = nullptr;

  // The moment that the entry's age is counted to, if that is not the write's.
  std::optional<Time> aged_at = std::nullopt;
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
  Resharder& resharder() { return resharder_; }
  KeyRef key_of(const Entry& entry) const { return KeyRef::of(entry, services_.factory.type()); }

  // One key.

  // Takes over `fresh`, whether or not it is stored. The last leaves what it removes in
  // `removals`, for `finish_write`. Unless it throws, the condition's load is no longer listed.
  Outcome put(Entry& fresh);
  Outcome put(Entry& fresh, const Condition& condition);
  Outcome put(Entry& fresh, const Condition& condition, RemovalQueue& removals);

  void finish_write(RemovalQueue& removals);

  Outcome erase(const KeyRef& key, const Condition& condition);

  // Pins the key's entry, if it has one. A request also tells the policy and the recording.
  InternalPin find_locked(const KeyRef& key, Time now, bool is_request);

  // Runs `action(home, entry)` under the lock of the key's shard, with its entry or null.
  template <typename Action>
  void with_entry(const KeyRef& key, Time now, RemovalQueue& removals, Action action) {
    const ShardGuard guard(directory_, key.hash);
    Shard& home = guard.home();
    home.assert_held();
    Ledger ledger(budget_, removals);
    home.help_resize();
    std::invoke(action, home, home.find(key, now, ledger));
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

  // Clears the cache, and refuses writes from then on.
  void close();

  // As RecordingSession::Freeze. Throws std::logic_error once the cache is closed.
  void freeze(bool wants_entries, absl::FunctionRef<void(const RecordingSession::Contents&)> start);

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
  bool try_store(Put& put, Entry* old, bool needs_room, const ShardGuard& guard, Ledger& ledger);
  void refuse(Put put, Entry* old, Shard& home, Ledger& ledger) ABSL_EXCLUSIVE_LOCKS_REQUIRED(home);
  Arrival arrival_of(const Put& put, const ShardGuard& guard);

  void unpin_set_aside(Entry& entry) noexcept;
  void clear(bool for_good);
  void trim(const ShardGuard& guard, Ledger& ledger, Time now) noexcept;

  const Services services_;
  Budget budget_;
  ShardDirectory directory_;
  Resharder resharder_;
  Compactor compactor_;
  bool closed_ = false;  // Changed under every shard's lock.
};

}  // namespace tenure::detail

#endif  // TENURE_LIB_CACHE_SHARD_SET_H_
