#include "cache/shard_set.h"

#include <algorithm>
#include <limits>
#include <stdexcept>
#include <utility>
#include <vector>

#include "absl/cleanup/cleanup.h"
#include "tenure/detail/base/compiler.h"
#include "tenure/detail/base/notice.h"

namespace tenure::detail {
namespace {

// A put adds at most one timer, so dealing with several keeps expired entries from piling up.
constexpr int kExpiriesPerPut = 4;

// `erase_expired` deals with so many timers under one hold of a lock.
constexpr int kExpiryBatch = 1024;

// `entry` is the key's, or null.
bool is_met(const Condition& condition, std::uint64_t hash, const Entry* entry) {
  if (condition.entry && entry != *condition.entry) return false;
  if (condition.load != nullptr && !condition.load->listed) return false;
  const WriteLog* const log = condition.log;
  return log == nullptr || !(log->has_all || std::ranges::count(log->hashes, hash) > 0);
}

// Returns how many it removed. Each removal takes one from `effort`, as does each timer found
// early.
std::size_t expire_some(Shard& shard, int& effort, Ledger& ledger)
    ABSL_EXCLUSIVE_LOCKS_REQUIRED(shard) {
  std::size_t count = 0;
  for (; effort > 0 && shard.expire_one(effort, ledger); --effort) ++count;
  return count;
}

}  // namespace

ShardSet::ShardSet(const Options& options, std::uint64_t policy_seed, const Services& services)
    : services_(services),
      max_entry_size_(options.max_entry_size),
      lacks_capacity_(options.capacity == 0),
      budget_(options.capacity),
      directory_({Resharder::most_shards(options), Resharder::first_shards(options), options.policy,
                  policy_seed, services.factory.type(), services.factory.pool().map(),
                  services.lifetimes, budget_, services.recording}),
      resharder_(options, directory_, budget_, services.disposer),
      compactor_(directory_, services.factory, *this) {}

// Putting.

// Calls are much of a put's cost, so all are inlined but the rare ones, which say so.
[[gnu::flatten]] Outcome ShardSet::put(Entry& fresh) { return put(fresh, Condition()); }

Outcome ShardSet::put(Entry& fresh, const Condition& condition) {
  RemovalQueue removals(services_.disposer);
  const Outcome outcome = put(fresh, condition, removals);
  finish_write(removals);
  return outcome;
}

void ShardSet::finish_write(RemovalQueue& removals) {
  const std::size_t removed = removals.size();
  removals.run();
  compactor_.follow(removed);
  resharder_.follow();
}

[[gnu::flatten]] Outcome ShardSet::put(Entry& fresh, const Condition& condition,
                                       RemovalQueue& removals) {
  absl::Cleanup unless_stored = [&] { removals.add_unstored(fresh); };
  Put put{fresh, services_.clock.now_if_needed(), services_.threads.find()};
  if (const Timer* const timer = timer_of(fresh)) {
    if (condition.deadline_from != nullptr) {
      services_.lifetimes.start_as(fresh, *condition.deadline_from);
    } else {
      services_.lifetimes.start(fresh, condition.aged_at.value_or(put.now));
    }
    // This is judged now, so that a write that is slow to get its locks is not refused.
    put.already_expired = timer->deadline() <= put.now;
  }

  const std::optional<Outcome> at_home = try_put(put, condition, Scope::kHome, removals);
  const Outcome outcome = at_home ? *at_home : put_with_all_locks(put, condition, removals);
  if (outcome == Outcome::kDone) {
    std::move(unless_stored).Cancel();
  } else if (lacks_capacity_.load(std::memory_order_relaxed)) {
    give_notice(Notice::kNoCapacity);
  }
  return outcome;
}

// Its arguments are copies, so that the originals can stay in registers.
[[gnu::noinline, gnu::cold]] Outcome ShardSet::put_with_all_locks(Put put, Condition condition,
                                                                  RemovalQueue& removals) {
  return *try_put(put, condition, Scope::kAll, removals);
}

// Nothing if it found no room, but might with every shard's lock.
std::optional<Outcome> ShardSet::try_put(Put& put, const Condition& condition, Scope scope,
                                         RemovalQueue& removals) {
  const std::uint64_t hash = put.fresh.hash();
  const ShardGuard guard(directory_, hash, scope);
  Shard& home = guard.home();
  home.assert_held();
  Ledger ledger(budget_, removals, put.now);

  if (int effort = kExpiriesPerPut; home.is_due(put.now)) [[unlikely]]
    expire_some(home, effort, ledger);
  home.maintain();
  Entry* old = home.find(
      hash, [&](const Entry& found) { return key_of(put.fresh).is_key_of(found); }, ledger);
  const bool stale = old != nullptr && expired(*old, put.now);

  Outcome outcome = Outcome::kUnmet;
  if (is_met(condition, hash, stale ? nullptr : old)) {
    if (stale) home.remove(*std::exchange(old, nullptr), RemovalCause::kExpired, ledger);
    const bool admissible = !put.already_expired && !closed_ &&
                            put.fresh.size() <= std::min(budget_.capacity(), max_entry_size_);
    if (admissible && try_store(put, old, condition, guard, ledger)) {
      outcome = Outcome::kDone;
    } else if (admissible && !guard.holds_all()) {
      return std::nullopt;
    } else {
      overtake_loads(put.fresh, condition, home);
      refuse(put, old, home, ledger);
      outcome = Outcome::kRefused;
    }
    if (put.thread != nullptr) put.thread->note_write(hash);
  }
  if (condition.load != nullptr) home.loads().remove(*condition.load);
  return outcome;
}

// False if there is no room.
bool ShardSet::try_store(Put& put, Entry* old, const Condition& condition, const ShardGuard& guard,
                         Ledger& ledger) {
  Shard& home = guard.home();
  home.assert_held();
  const std::size_t size = put.fresh.size();
  const std::size_t replaced = old != nullptr ? old->size() : 0;
  const std::size_t capacity = budget_.capacity();
  RoomFinder room(directory_, guard, ledger);

  bool fits = ledger.claim(size, replaced, capacity);
  while (!fits && room.expire_one()) fits = ledger.claim(size, replaced, capacity);

  // Nothing is evicted for a write that would then be refused.
  if (!fits && condition.needs_room) {
    const std::size_t others = ledger.usage() - replaced;
    if (!room.could_evict(others - std::min(others, capacity - size), old, put.fresh.hash())) {
      if (guard.holds_all()) room.set_aside_pinned();
      return false;
    }
  }

  const bool announces = old == nullptr && std::exchange(put.announced_to, &home) != &home;
  const Arrival arrival = announces ? arrival_of(put, guard) : Arrival::kRetry;
  return home.store(put.fresh, old, arrival, ledger, [&](const Entry* incoming) {
    while (!fits && room.evict_one(incoming)) fits = ledger.claim(size, replaced, capacity);
    if (!fits) {
      if (!guard.holds_all() || condition.needs_room) return false;

      // All that is left is pinned, so the write is admitted beyond the capacity.
      if (!ledger.claim(size, replaced, std::numeric_limits<std::size_t>::max())) return false;
      services_.recording.note_overdraft(ledger.usage() - replaced + size - capacity);
    }
    home.assert_held();
    overtake_loads(put.fresh, condition, home);
    return true;
  });
}

// This waits until the write is sure to take effect under the locks that it holds.
void ShardSet::overtake_loads(const Entry& fresh, const Condition& condition, Shard& home) {
  if (home.loads().has_others(condition.load)) [[unlikely]]
    home.loads().invalidate(key_of(fresh), condition.load, condition.log);
}

// A refused write still takes the key's old value with it.
[[gnu::noinline]] void ShardSet::refuse(Put put, Entry* old, Shard& home, Ledger& ledger) {
  if (old != nullptr && References(*old).live()) home.remove(*old, RemovalCause::kReplaced, ledger);
  // A cache of another capacity might take an entry that is too large for this one.
  const std::size_t size = put.fresh.size();
  if (size > budget_.capacity() && size <= max_entry_size_ && !put.already_expired) {
    services_.recording.note_write(put.fresh, put.now);
  } else {
    services_.recording.note_erase(put.fresh.hash(), put.now);
  }
}

Arrival ShardSet::arrival_of(const Put& put, const ShardGuard& guard) {
  if (!directory_.policy_hears_misses() || put.thread == nullptr) return Arrival::kWrite;
  const auto report = [this, &guard](std::uint64_t hash,
                                     std::uint32_t count) TENURE_LAMBDA(noinline) {
    guard.with(directory_.shard_for(hash), [&](Shard& shard) ABSL_EXCLUSIVE_LOCKS_REQUIRED(shard) {
      count = shard.note_unfilled(hash, count);
      return true;
    });
    return count;
  };
  const bool fills = put.thread->miss_sampler.note_insertion(put.fresh.hash(), report);
  return fills ? Arrival::kFill : Arrival::kWrite;
}

// Other calls on one key.

Outcome ShardSet::erase(const KeyRef& key, const Condition& condition, InternalPin* taken) {
  RemovalQueue removals(services_.disposer);
  const Outcome outcome = erase(key, condition, removals, taken);
  const std::size_t removed = removals.size();
  removals.run();
  compactor_.follow(removed);
  return outcome;
}

Outcome ShardSet::erase(const KeyRef& key, const Condition& condition, RemovalQueue& removals,
                        InternalPin* taken) {
  const Time now = services_.clock.now_if_needed();
  return with_home(directory_, key.hash, [&](Shard& home) ABSL_EXCLUSIVE_LOCKS_REQUIRED(home) {
    Ledger ledger(budget_, removals, now);
    home.try_maintain();
    Entry* const entry = home.find(key, ledger);
    Entry* const value = entry != nullptr && !expired(*entry, now) ? entry : nullptr;
    // A stale entry counts as none, unless the condition names it.
    const Entry* const found = condition.entry == entry ? entry : value;
    if (!is_met(condition, key.hash, found)) return Outcome::kUnmet;
    home.loads().invalidate(key);
    if (taken != nullptr && value != nullptr) *taken = pin(*value);
    if (entry != nullptr) home.remove(*entry, RemovalCause::kErased, ledger);
    services_.recording.note_erase(key.hash, /*now=*/0);
    if (ThreadState* const thread = services_.threads.find()) thread->note_write(key.hash);
    return value != nullptr ? Outcome::kDone : Outcome::kRefused;
  });
}

[[gnu::noinline]] InternalPin ShardSet::find_locked(const KeyRef& key, Time now, bool is_request) {
  InternalPin found = adopt(nullptr);
  RemovalQueue removals(services_.disposer);
  with_entry(
      key, now, removals, [&](Shard& home, Entry* entry) ABSL_EXCLUSIVE_LOCKS_REQUIRED(home) {
        if (entry != nullptr) found = pin(*entry);
        if (!is_request) return;
        if (entry == nullptr) return services_.recording.note_miss(key.hash, now);
        home.hit(*entry);
        if (timer_of(*entry) != nullptr) services_.lifetimes.note_hit(*entry, now);
        services_.recording.note_hit(key.hash, {entry->size(), entry->cost()}, [] { return true; });
      });
  removals.run();
  return found;
}

// A caller may have read the clock long ago, but what another has found stale stays so.
bool ShardSet::note_if_stale(Entry& entry, Time now) noexcept {
  if (!keeps_stale() || !expired(entry, std::max(now, load_racy(latest_stale_)))) return false;
  raise_racy(latest_stale_, timer_before(entry).deadline());
  services_.recording.note_expiry(entry.hash());
  return true;
}

InternalPin ShardSet::find_stale(const KeyRef& key, bool to_use) {
  if (!keeps_stale()) return nullptr;
  const Time horizon = services_.lifetimes.horizon(services_.clock.now_if_needed());
  return with_home(directory_, key.hash, [&](Shard& home) ABSL_EXCLUSIVE_LOCKS_REQUIRED(home) {
    Entry* const entry =
        home.index().find(key.hash, [&](Entry& found) { return key.is_key_of(found); });
    if (entry == nullptr || expired(*entry, horizon)) return adopt(nullptr);
    if (to_use) home.hit(*entry);
    return pin(*entry);
  });
}

void ShardSet::invalidate_refresh(const KeyRef& key) {
  with_home(directory_, key.hash, [&](Shard& home) ABSL_EXCLUSIVE_LOCKS_REQUIRED(home) {
    home.loads().invalidate_unshared(key);
  });
}

void ShardSet::list(InflightLoad& load) noexcept {
  with_home(directory_, load.key.hash,
            [&](Shard& home) ABSL_EXCLUSIVE_LOCKS_REQUIRED(home) { home.loads().add(load); });
}

void ShardSet::unlist(InflightLoad& load) noexcept {
  with_home(directory_, load.key.hash,
            [&](Shard& home) ABSL_EXCLUSIVE_LOCKS_REQUIRED(home) { home.loads().remove(load); });
}

void ShardSet::unpin(Entry& entry) noexcept {
  if (References(entry).try_unpin()) return;
  schedule_point();
  References(entry).live() ? unpin_set_aside(entry) : services_.disposer.unpin(entry);
}

// Once the pin is gone, nothing else need keep the engine alive.
[[gnu::noinline]] void ShardSet::unpin_set_aside(Entry& entry) noexcept {
  const KeepAlive::Handle engine = services_.disposer.keep_alive();
  const DeferredCancellation deferred;
  const Time now = services_.clock.now_if_needed();
  RemovalQueue removals(services_.disposer);
  const std::uint64_t hash = entry.hash();
  const bool live =
      with_home(directory_, hash, [&](Shard& home) ABSL_EXCLUSIVE_LOCKS_REQUIRED(home) {
        Ledger ledger(budget_, removals, now);
        if (References(entry).set_aside()) home.put_back(entry, ledger);
        if (!References(entry).live()) return false;
        References(entry).drop();
        return true;
      });
  if (budget_.overdraft() > 0) {
    const ShardGuard guard(directory_, hash, Scope::kAll);
    Ledger ledger(budget_, removals, now);
    trim(guard, ledger);
  }
  removals.run();
  if (!live) services_.disposer.unpin(entry);
}

[[gnu::noinline]] std::uint32_t ShardSet::report_unfilled(std::uint64_t hash,
                                                          std::uint32_t count) noexcept {
  if (!directory_.policy_hears_misses()) return MissSampler::kSeldom;
  Shard& shard = directory_.shard_for(hash);
  if (!shard.try_lock()) return count;
  const MutexLock lock(shard, std::adopt_lock);
  return shard.note_unfilled(hash, count);
}

// The whole cache.

std::size_t ShardSet::erase_expired() {
  const Resharder::Pause pause(resharder_);
  const Time now = services_.clock.now_if_needed();
  RemovalQueue removals(services_.disposer);
  std::size_t count = 0;
  for (const auto& owner : directory_.all()) {
    Shard& shard = *owner;
    for (int effort = 0; effort == 0; removals.run()) {
      const SliceLock lock(shard);
      Ledger ledger(budget_, removals, now);
      effort = kExpiryBatch;
      count += expire_some(shard, effort, ledger);
    }
  }
  compactor_.shrink();
  return count;
}

void ShardSet::clear() { clear(/*for_good=*/false); }
void ShardSet::close() { clear(/*for_good=*/true); }

void ShardSet::clear(bool for_good) {
  const Time now = services_.clock.now_if_needed();
  RemovalQueue removals(services_.disposer);
  {
    const ShardGuard guard(directory_);
    Ledger ledger(budget_, removals, now);
    closed_ = closed_ || for_good;
    guard.with_each([&](Shard& shard)
                        ABSL_EXCLUSIVE_LOCKS_REQUIRED(shard) { shard.clear(ledger); });
    services_.recording.note_clear();
    services_.recording.note_overdraft(0);
  }
  removals.run();
  if (!for_good) compactor_.shrink();
}

void ShardSet::set_capacity(std::size_t capacity) {
  lacks_capacity_.store(false, std::memory_order_relaxed);
  const Time now = services_.clock.now_if_needed();
  RemovalQueue removals(services_.disposer);
  {
    const ShardGuard guard(directory_);
    Ledger ledger(budget_, removals, now);

    // A recording shows the larger of the two capacities for as long as the victims can be hit.
    const bool shrinks = capacity < budget_.capacity();
    if (!shrinks) services_.recording.note_capacity(capacity);
    budget_.set_capacity(capacity);
    guard.with_each([&](Shard& shard) ABSL_EXCLUSIVE_LOCKS_REQUIRED(shard) {
      shard.resize(share_of(capacity, directory_.in_use().size()));
    });
    trim(guard, ledger);
    if (shrinks) services_.recording.note_capacity(capacity);
  }
  removals.run();
  resharder_.follow();
  compactor_.shrink();
}

void ShardSet::invalidate_loads() {
  const Resharder::Pause pause(resharder_);
  for (const auto& owner : directory_.in_use()) {
    Shard& shard = *owner;
    const MutexLock lock(shard);
    shard.loads().invalidate_all();
  }
}

std::vector<std::unique_ptr<const LoadKey>> ShardSet::single_out_loads() {
  std::vector<std::unique_ptr<const LoadKey>> keys;
  const Resharder::Pause pause(resharder_);
  for (const auto& owner : directory_.in_use()) {
    Shard& shard = *owner;
    const MutexLock lock(shard);
    shard.loads().invalidate_logs();
    shard.loads().copy_keys(keys);
  }
  return keys;
}

void ShardSet::freeze(bool wants_entries,
                      FunctionRef<void(const RecordingSession::Contents&)> start) {
  const ShardGuard guard(directory_);
  if (closed_) throw std::logic_error("the cache is being destroyed");
  start({budget_.capacity(), budget_.overdraft(),
         wants_entries ? guard.ranking() : std::vector<const Entry*>()});
}

void ShardSet::check_invariants() {
  const ShardGuard guard(directory_);
  std::size_t count = 0;
  std::size_t usage = 0;
  bool any_set_aside = false;
  guard.with_each([&](Shard& shard) ABSL_EXCLUSIVE_LOCKS_REQUIRED(shard) {
    shard.check_invariants();
    shard.index().for_each([&](Entry& entry) {
      require(&directory_.shard_for(entry.hash()) == &shard, "every entry is in its key's shard");
      any_set_aside = any_set_aside || References(entry).set_aside();
      ++count;
      usage += entry.size();
      return true;
    });
  });
  require(count == budget_.count(), "size() is the number of entries");
  require(usage == budget_.usage(), "usage() is the sum of their sizes");
  require(any_set_aside || budget_.overdraft() == 0, "only pins let the usage exceed the capacity");
}

void ShardSet::trim(const ShardGuard& guard, Ledger& ledger) noexcept {
  RoomFinder(directory_, guard, ledger).trim();
  services_.recording.note_overdraft(ledger.overdraft());
}

}  // namespace tenure::detail
