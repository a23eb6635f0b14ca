// Lookups.

#ifndef TENURE_DETAIL_CACHE_READER_H_
#define TENURE_DETAIL_CACHE_READER_H_

#include <atomic>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <utility>

#include "absl/base/config.h"
#include "tenure/detail/base/compiler.h"
#include "tenure/detail/cache/thread_state.h"
#include "tenure/detail/cache/untyped.h"
#include "tenure/detail/index/shard_map.h"
#include "tenure/detail/memory/node.h"

namespace tenure::detail {

class CacheClock;
class Lifetimes;
class RecordingSession;
class Refresher;
class ShardSet;

// A request counts as a hit or a miss, is recorded, and tells the policy. `lookup` decides any.
// `try_copy` and `try_pin` decide those that the first matching tag of the first bucket can, which
// is nearly all. They have no loop and few instructions, so a processor overlaps the cache misses
// of several.
class Reader {
 public:
  enum class Result : std::uint8_t {
    kHit,
    kMiss,
    kNotFirst,  // Undecided, because the key may be in a later slot.
    kUndecided,
  };

  Reader(Threads& threads, ShardSet& shards, Refresher& refresher, RecordingSession& recording,
         const Lifetimes& lifetimes, const CacheClock& clock);

  // On a hit, the key's value is in `value`. It leaves undecided a hit that needs the exact time.
  template <typename Typed, typename Matches>
  [[gnu::always_inline]] Result try_copy(std::uint64_t hash, Matches matches,
                                         RacyCopy<typename Typed::Value>& value) {
    return try_request(hash, [&](const Candidate& found) TENURE_LAMBDA(always_inline) {
      return copy_from<Typed>(found, hash, matches, value);
    });
  }

  // Likewise, but it looks at every slot that may have the key. So a hot key that is not in the
  // first is seldom left to a pin, for which its readers would contend.
  template <typename Typed, typename Matches>
  Result search_and_copy(std::uint64_t hash, Matches matches,
                         RacyCopy<typename Typed::Value>& value) {
    const Dealing dealing = shard_map_.dealing();
    const TableView table(shard_map_.table(dealing.shard_of(hash)));
    Result result = Result::kNotFirst;
    probe(table, hash, [&](const Candidate& found) {
      result = copy_from<Typed>(found, hash, matches, value);
      return result == Result::kNotFirst ? nullptr : &found.entry();
    });
    return result == Result::kNotFirst ? try_miss(hash, table, dealing) : result;
  }

  // On a hit, the key's entry is in `result`, and pinned. So many `bytes` of it are fetched at
  // once.
  template <typename Matches>
  [[gnu::always_inline]] Result try_pin(std::uint64_t hash, std::size_t bytes, Matches matches,
                                        Entry*& result) {
    return try_request(hash, [&](const Candidate& found) TENURE_LAMBDA(always_inline) {
      Entry& entry = found.entry();
      // For writing, or the pin would ask twice.
      prefetch(bytes_of(entry) + sizeof(Entry) - 1);
      prefetch_around(address_of(&entry), bytes);
      if (!References(entry).try_pin()) [[unlikely]]
        return Result::kUndecided;
      TrialPin pin(*this, &entry);
      if (!found.is_there() || !matches(entry)) [[unlikely]]
        return Result::kUndecided;
      if (EntryAccess::layout(entry).has(Layout::kTimer) || hits_are_special()) {
        if (!try_pinned_hit(entry, hash)) return Result::kUndecided;
      } else {
        note_plain_hit(entry);
      }
      result = pin.release();
      return Result::kHit;
    });
  }

  // These start to fetch what a request will read. The second reads the bucket.
  void prefetch_bucket(std::uint64_t hash) const { prefetch_shared(&guess_bucket(hash)); }
  void prefetch_node(std::uint64_t hash, std::size_t bytes) const {
    const Bucket& bucket = guess_bucket(hash);
    const SlotSet slots = bucket.control().match(tag_of(hash));
    if (slots.empty()) return;
    const std::uint64_t node = nodes_.address_named(bucket.handle(slots.first()));
    prefetch_shared(pointer_at<std::byte>(node + sizeof(Entry) - 1));
    prefetch_around(node, bytes);
  }

  // Each pins the key's entry, if it has one. A peek is not a request.
  TENURE_API Entry* lookup(const KeyRef& key);
  TENURE_API Entry* peek(const KeyRef& key);

  void unpin(Entry& entry) noexcept {
    if (!References(entry).try_unpin()) unpin_slowly(entry);
  }

 private:
  // Unlike a unique_ptr, it stays in registers.
  class TrialPin {
   public:
    TrialPin(Reader& reader, Entry* pinned) : reader_(reader), entry_(pinned) {}
    TrialPin(const TrialPin&) = delete;
    TrialPin& operator=(const TrialPin&) = delete;
    [[gnu::always_inline]] ~TrialPin() {
      if (entry_ != nullptr) reader_.unpin_slowly(*entry_);
    }

    Entry* release() { return std::exchange(entry_, nullptr); }

   private:
    Reader& reader_;
    Entry* entry_;
  };

  template <typename Typed, typename Matches>
  [[gnu::always_inline]] Result copy_from(const Candidate& found, std::uint64_t hash,
                                          Matches matches, RacyCopy<typename Typed::Value>& value) {
    Entry& entry = found.entry();
    const Layout layout = EntryAccess::racy_layout(entry);
    if (layout.has(Layout::kTimer) && !is_far_from_due(entry, layout)) [[unlikely]]
      return Result::kUndecided;
    RacyCopy<typename Typed::Key> key;
    key.load(Typed::stored_key(entry));
    schedule_point();
    value.load(Typed::value_of(entry));
    if (!found.is_there()) [[unlikely]]
      return Result::kUndecided;
    if (!matches(key.get())) [[unlikely]]
      return Result::kNotFirst;
    if (hits_are_special()) [[unlikely]]
      return try_unpinned_hit(Candidate(found), hash) ? Result::kHit : Result::kUndecided;
    note_plain_hit(entry);
    return Result::kHit;
  }

  // Offers `accept` each candidate for `hash`, until it returns an entry.
  template <typename Accept>
  Entry* probe(const TableView& table, std::uint64_t hash, Accept accept) const {
    return table->probe(hash, [&](const Bucket& bucket, Control control, unsigned slot) -> Entry* {
      const NodeHandle handle = bucket.handle(slot);
      if (handle == kNoNode) return nullptr;
      return accept(Candidate(table, bucket, control, nodes_.entry_of(handle)));
    });
  }

  // For a key that the table was found not to have.
  [[gnu::always_inline]] Result try_miss(std::uint64_t hash, const TableView& table,
                                         Dealing dealing) {
    if (!was_complete(table, dealing)) return Result::kUndecided;
    note_miss(hash);
    return Result::kMiss;
  }

  // `answer` gives the result for a candidate, and has noted any hit.
  template <typename Answer>
  [[gnu::always_inline]] Result try_request(std::uint64_t hash, Answer answer) {
#ifdef ABSL_HAVE_THREAD_SANITIZER
    threads_.try_local();  // So that `check_thread_sanitizer` comes before any report.
#endif
    const ShardMap& shards = shard_map_;
    const Dealing dealing = shards.dealing();
    const TableView table(shards.table(dealing.shard_of(hash)));
    const Bucket& bucket = table->home(hash);
    const Control control = bucket.control();
    const SlotSet slots = control.match(tag_of(hash));
    if (slots.empty()) [[unlikely]] {
      return control.may_have_passed(hash) ? Result::kNotFirst : try_miss(hash, table, dealing);
    }

    schedule_point();
    const NodeHandle handle = bucket.handle(slots.first());
    if (handle == kNoNode) [[unlikely]]
      return Result::kUndecided;
    const Candidate found(table, bucket, control, nodes_.entry_of(handle));
    return answer(found);
  }

  // What a hit reads on either side of the entry's own fields: its timer, and its key and value.
  void prefetch_around(std::uint64_t node, std::size_t bytes) const {
    if (has_timers_) prefetch_shared(pointer_at<std::byte>(node - 1));
    prefetch_shared(pointer_at<std::byte>(node + bytes - 1));
  }

  const Bucket& guess_bucket(std::uint64_t hash) const {
    return shard_map_.table(shard_map_.dealing().shard_of(hash)).load()->home(hash);
  }

  // Whether the table has had all the entries of its hashes since both were read.
  bool was_complete(const TableView& table, Dealing dealing) const {
    return table.was_current() && table.is_unchanged() && shard_map_.is_still(dealing);
  }

  bool hits_are_special() const { return hits_are_special_.load(std::memory_order_relaxed); }
  bool is_recording() const;

  [[gnu::always_inline]] void note_plain_hit(Entry& entry) {
    raise_mark(entry, *mark_limit_);
    threads_.local().hits.add();
  }

  // Whether a hit on an entry with a timer need not know the time. It needs no pin.
  TENURE_API bool is_far_from_due(Entry& entry, Layout layout) const;

  // These count a hit and tell the policy and the recording, unless they return false.
  TENURE_API bool try_pinned_hit(Entry& entry, std::uint64_t hash);
  TENURE_API bool try_unpinned_hit(const Candidate& found, std::uint64_t hash);
  template <typename IsThere>
  bool try_note_hit(Entry& entry, std::uint64_t hash, std::optional<Weight> recorded,
                    IsThere is_there);

  TENURE_API void note_miss(std::uint64_t hash);
  void record_miss(std::uint64_t hash);
  void count_miss(ThreadState& thread, std::uint64_t hash);
  TENURE_API void unpin_slowly(Entry& entry) noexcept;

  // The key's entry, pinned, or null. It is nothing if it takes the lock to know.
  std::optional<Entry*> find_unlocked(const KeyRef& key);

  Threads& threads_;
  const ShardMap& shard_map_;
  const NodeMap nodes_;
  const bool has_timers_;                         // Whether most entries do.
  const std::optional<std::uint8_t> mark_limit_;  // If there is none, hits take the shard's lock.
  const std::atomic<bool>& hits_are_special_;     // They take the lock, or are being recorded.

  ShardSet& shards_;
  Refresher& refresher_;
  RecordingSession& recording_;
  const Lifetimes& lifetimes_;
  const CacheClock& clock_;
};

}  // namespace tenure::detail

#endif  // TENURE_DETAIL_CACHE_READER_H_
