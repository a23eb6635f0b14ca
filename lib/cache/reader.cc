#include "tenure/detail/cache/reader.h"

#include "cache/refresher.h"
#include "cache/shard_set.h"
#include "expiry/cache_clock.h"
#include "recording/session.h"

namespace tenure::detail {
namespace {

constinit const std::atomic<bool> kAlways{true};

}  // namespace

Reader::Reader(Threads& threads, ShardSet& shards, Refresher& refresher,
               RecordingSession& recording, const Lifetimes& lifetimes, const CacheClock& clock)
    : threads_(threads),
      shard_map_(shards.directory().map()),
      nodes_(shards.directory().nodes()),
      has_timers_(lifetimes.are_usual()),
      mark_limit_(shards.directory().mark_limit()),
      hits_are_special_(mark_limit_ ? recording.active() : kAlways),
      shards_(shards),
      refresher_(refresher),
      recording_(recording),
      lifetimes_(lifetimes),
      clock_(clock) {}

[[gnu::flatten]] Entry* Reader::lookup(const KeyRef& key) {
  ThreadState& thread = threads_.local();
  if (const std::optional<Entry*> found = find_unlocked(key)) {
    if (*found == nullptr) {
      note_miss(key.hash);
      return nullptr;
    }
    TrialPin pin(*this, *found);
    if (try_pinned_hit(**found, key.hash)) return pin.release();
  }

  // The entry has expired, is due for a refresh or is being changed, or the index is resizing.
  const Time now = clock_.now_if_needed();
  InternalPin entry = shards_.find_locked(key, now, /*is_request=*/true);
  if (!entry) {
    count_miss(thread, key.hash);
    return nullptr;
  }
  thread.hits.add();
  if (timer_of(*entry) != nullptr && lifetimes_.is_due_for_refresh(*entry, now))
    refresher_.begin(*entry);
  return entry.release();
}

Entry* Reader::peek(const KeyRef& key) {
  if (const std::optional<Entry*> found = find_unlocked(key)) {
    TrialPin pin(*this, *found);
    if (*found == nullptr || timer_of(**found) == nullptr || !expired(**found, clock_.now())) {
      return pin.release();
    }
  }
  return shards_.find_locked(key, clock_.now_if_needed(), /*is_request=*/false).release();
}

// A pin may be on a later entry in the same memory, until the bucket has been checked.
[[gnu::always_inline]] inline std::optional<Entry*> Reader::find_unlocked(const KeyRef& key) {
  const Dealing dealing = shard_map_.dealing();
  const TableView table(shard_map_.table(dealing.shard_of(key.hash)));
  bool disturbed = false;
  Entry* const entry = probe(table, key.hash, [&](const Candidate& found) -> Entry* {
    disturbed = disturbed || !References(found.entry()).try_pin();
    if (disturbed) return nullptr;
    TrialPin pin(*this, &found.entry());
    disturbed = !found.is_there();
    return !disturbed && key.is_key_of(found.entry()) ? pin.release() : nullptr;
  });
  if (entry == nullptr && (disturbed || !was_complete(table, dealing))) return std::nullopt;
  return entry;
}

bool Reader::is_far_from_due(Entry& entry, Layout layout) const {
  const Time matters_from = lifetimes_.matters_from(entry, layout);
  return matters_from != 0 && clock_.coarse_bound() < matters_from;
}

[[gnu::flatten, gnu::noinline]] bool Reader::try_pinned_hit(Entry& entry, std::uint64_t hash) {
  const Layout layout = EntryAccess::layout(entry);
  if (layout.has(Layout::kTimer) && !is_far_from_due(entry, layout)) {
    if (lifetimes_.hit_needs_lock(entry)) return false;
    const Time now = clock_.now();
    if (expired(entry, now)) return false;
    if (lifetimes_.is_due_for_refresh(entry, now) && !is_refreshing(entry)) return false;
    lifetimes_.note_hit(entry, now);
  }
  if (!hits_are_special()) {
    note_plain_hit(entry);
    return true;
  }
  return try_note_hit(entry, hash, Weight{entry.size(), entry.cost()},
                      [&entry] { return References(entry).live(); });
}

// A recording needs the entry's size and cost, and only a pin makes it safe to read those.
[[gnu::flatten]] bool Reader::try_unpinned_hit(const Candidate& found, std::uint64_t hash) {
  Entry& entry = found.entry();
  const bool records = is_recording();
  if (records && EntryAccess::racy_layout(entry).has(Layout::kWeight)) return false;
  return try_note_hit(entry, hash, records ? std::optional(Weight()) : std::nullopt,
                      [&] { return References(entry).live() && found.is_there(); });
}

// An entry stops being live before its overwrite is recorded, and leaves its slot only afterwards.
template <typename IsThere>
bool Reader::try_note_hit(Entry& entry, std::uint64_t hash, std::optional<Weight> recorded,
                          IsThere is_there) {
  ThreadState& thread = threads_.local();
  if (mark_limit_) {
    raise_mark(entry, *mark_limit_);
  } else if (!shards_.directory().try_log_hit(entry, hash, is_there)) {
    return false;
  }
  if (recorded && !recording_.note_hit(hash, *recorded, is_there)) return false;
  thread.hits.add();
  return true;
}

[[gnu::always_inline]] inline bool Reader::is_recording() const {
  return recording_.active().load(std::memory_order_relaxed);
}

void Reader::note_miss(std::uint64_t hash) {
  ThreadState& thread = threads_.local();
  if (is_recording()) [[unlikely]]
    record_miss(hash);
  count_miss(thread, hash);
}

[[gnu::noinline]] void Reader::record_miss(std::uint64_t hash) {
  recording_.note_miss(hash, clock_.now_if_needed());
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
