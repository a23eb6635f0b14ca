#include "tenure/detail/cache/reader.h"

#include "cache/refresher.h"
#include "cache/shard_set.h"
#include "expiry/cache_clock.h"
#include "recording/session.h"

namespace tenure::detail {

Reader::Reader(Threads& threads, ShardSet& shards, Refresher& refresher,
               RecordingSession& recording, const Lifetimes& lifetimes, const CacheClock& clock)
    : threads_(threads),
      shard_map_(shards.directory().map()),
      nodes_(shards.directory().nodes()),
      mark_limit_(shards.directory().mark_limit()),
      recording_active_(recording.active()),
      shards_(shards),
      refresher_(refresher),
      recording_(recording),
      lifetimes_(lifetimes),
      clock_(clock) {}

Entry* Reader::lookup(const KeyRef& key) {
  ThreadState& thread = threads_.local();
  auto [entry, now] = find(key, /*is_request=*/true);
  if (!entry) {
    count_miss(thread, key.hash);
    return nullptr;
  }
  thread.hits.add();
  if (timer_of(*entry) != nullptr) {
    lifetimes_.note_hit(*entry, now);
    if (lifetimes_.is_due_for_refresh(*entry, now)) refresher_.begin(*entry);
  }
  return entry.release();
}

Entry* Reader::peek(const KeyRef& key) { return find(key, /*is_request=*/false).entry.release(); }

[[gnu::always_inline]] inline Reader::Found Reader::find(const KeyRef& key, bool is_request) {
  if (std::optional<Found> found = find_unlocked(key, is_request)) return std::move(*found);
  const Time now = clock_.now_if_needed();
  return {{shards_.find_locked(key, now, is_request).release(), {this}}, now};
}

// It takes the lock to know if the entry has expired or is being changed, or the index is resizing.
[[gnu::always_inline]] inline std::optional<Reader::Found> Reader::find_unlocked(const KeyRef& key,
                                                                                 bool is_request) {
  const Dealing dealing = shard_map_.dealing();
  const TableView table(shard_map_.table(dealing.shard_of(key.hash)));
  if (!table.was_current()) return std::nullopt;

  std::optional<Found> result;
  bool undecided = false;
  table->probe(key.hash, [&](const Bucket& bucket, Control control, unsigned slot) -> Entry* {
    const NodeHandle handle = bucket.handle(slot);
    if (handle == kNoNode) return nullptr;  // The table is no longer current.
    const Candidate found(table, bucket, control, nodes_.entry_of(handle));
    TrialPin pin = pin_if_there(found);
    if (pin && !key.is_key_of(*pin)) return nullptr;
    const Time now = pin && timer_of(*pin) != nullptr ? clock_.now() : 0;
    undecided = !pin || expired(*pin, now) || (is_request && !try_note_hit(found, key.hash));
    if (!undecided) result = Found{std::move(pin), now};
    return &found.entry();
  });
  if (result || undecided || !is_still(table, dealing)) return result;
  if (is_request && is_recording()) recording_.note_miss(key.hash, clock_.now_if_needed());
  return Found{{nullptr, {this}}};
}

[[gnu::flatten]] bool Reader::try_special_hit(const Candidate& found, std::uint64_t hash,
                                              bool pinned) {
  if (found.layout().has(Layout::kTimer) && !try_timed_hit(found, pinned)) return false;
  if (!is_recording()) return try_tell_policy(found, hash);
  if (pinned || !found.layout().has(Layout::kWeight)) return try_note_hit(found, hash);
  const TrialPin pin = pin_if_there(found);
  return pin && try_note_hit(found, hash);
}

// False if the entry has expired, is due for a refresh or has gone.
[[gnu::always_inline]] inline bool Reader::try_timed_hit(const Candidate& found, bool pinned) {
  Entry& entry = found.entry();
  const Time matters_from = lifetimes_.matters_from(entry, found.layout());
  if (matters_from != 0 && clock_.coarse_bound() < matters_from) return pinned || found.is_there();

  const TrialPin pin = pinned ? TrialPin(nullptr, {this}) : pin_if_there(found);
  if (!pinned && !pin) return false;
  const Time now = clock_.now();
  if (expired(entry, now) || lifetimes_.is_due_for_refresh(entry, now)) return false;
  lifetimes_.note_hit(entry, now);
  return true;
}

[[gnu::always_inline]] inline bool Reader::try_tell_policy(const Candidate& found,
                                                           std::uint64_t hash) {
  if (!mark_limit_) return shards_.directory().try_log_hit(found, hash);
  raise_mark(found.entry(), *mark_limit_);
  return true;
}

// The recording needs the entry's size and cost, so if it has a weight, it must be pinned. An entry
// stops being live before its overwrite is recorded, and leaves its slot only afterwards.
[[gnu::always_inline]] inline bool Reader::try_note_hit(const Candidate& found,
                                                        std::uint64_t hash) {
  Entry& entry = found.entry();
  const Weight weight =
      found.layout().has(Layout::kWeight) ? Weight{entry.size(), entry.cost()} : Weight{};
  const auto is_there = [&] { return References(entry).live() && found.is_there(); };
  return try_tell_policy(found, hash) && recording_.note_hit(hash, weight, is_there);
}

void Reader::note_miss(ThreadState& thread, std::uint64_t hash) {
  if (is_recording()) [[unlikely]]
    recording_.note_miss(hash, clock_.now_if_needed());
  count_miss(thread, hash);
}

[[gnu::always_inline]] inline void Reader::count_miss(ThreadState& thread, std::uint64_t hash) {
  thread.misses.add();
  thread.open_miss = hash;
  thread.miss_sampler.note_miss(hash, [this](std::uint64_t unfilled, std::uint32_t count) {
    return shards_.report_unfilled(unfilled, count);
  });
}

[[gnu::noinline]] void Reader::unpin_slowly(Entry& entry) noexcept { shards_.unpin(entry); }

}  // namespace tenure::detail
