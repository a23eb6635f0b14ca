// Lookups.

#ifndef TENURE_DETAIL_CACHE_READER_H_
#define TENURE_DETAIL_CACHE_READER_H_

#include <atomic>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <optional>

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
// The two inline functions decide those that the first matching tag of the first bucket can, which
// is nearly all. They have no loop and few instructions, so a processor overlaps the cache misses
// of several.
class Reader {
 public:
  enum class Result : std::uint8_t { kHit, kMiss, kUndecided };

  Reader(Threads& threads, ShardSet& shards, Refresher& refresher, RecordingSession& recording,
         const Lifetimes& lifetimes, const CacheClock& clock);

  // On a hit, the key's value is in `value`.
  template <typename Key, typename Value, typename Matches>
  [[gnu::always_inline]] Result try_copy(std::uint64_t hash, Matches matches,
                                         RacyCopy<Value>& value) {
    return try_request(
        hash, [&](const Candidate& found) __attribute__((always_inline)) {
          RacyCopy<Key> key;
          key.load(Node<Key, Value>::stored_key(found.entry()));
          schedule_point();
          value.load(Node<Key, Value>::value_of(found.entry()));
          return found.is_there() && matches(key.get()) && try_hit(found, hash, /*pinned=*/false);
        });
  }

  // On a hit, the key's entry is in `entry`, and pinned.
  template <typename Matches>
  [[gnu::always_inline]] Result try_pin(std::uint64_t hash, Matches matches, Entry*& entry) {
    return try_request(
        hash, [&](const Candidate& found) __attribute__((always_inline)) {
          TrialPin pin = pin_if_there(found);
          if (!pin || !matches(*pin) || !try_hit(found, hash, /*pinned=*/true)) return false;
          entry = pin.release();
          return true;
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
    prefetch_shared(pointer_at<std::byte>(node + bytes - 1));
  }

  // Each pins the key's entry, if it has one. A peek is not a request.
  Entry* lookup(const KeyRef& key);
  Entry* peek(const KeyRef& key);

  void unpin(Entry& entry) noexcept {
    if (!References(entry).try_unpin()) unpin_slowly(entry);
  }

 private:
  struct Unpinner {
    void operator()(Entry* entry) const noexcept { reader->unpin(*entry); }

    Reader* reader;
  };
  using TrialPin = std::unique_ptr<Entry, Unpinner>;

  // `answer` says whether a candidate makes a hit, and if so has done all but count it.
  template <typename Answer>
  [[gnu::always_inline]] Result try_request(std::uint64_t hash, Answer answer) {
    ThreadState* const thread = threads_.find();
    const Dealing dealing = shard_map_.dealing();
    const TableView table(shard_map_.table(dealing.shard_of(hash)));
    if (thread == nullptr || !table.was_current()) [[unlikely]]
      return Result::kUndecided;

    const Bucket& bucket = table->home(hash);
    const Control control = bucket.control();
    const SlotSet slots = control.match(tag_of(hash));
    if (slots.empty()) [[unlikely]] {
      if (control.may_have_passed(hash) || !is_still(table, dealing)) return Result::kUndecided;
      note_miss(*thread, hash);
      return Result::kMiss;
    }

    schedule_point();
    const NodeHandle handle = bucket.handle(slots.first());
    if (handle == kNoNode || !answer(Candidate(table, bucket, control, nodes_.entry_of(handle))))
        [[unlikely]]
      return Result::kUndecided;
    thread->hits.add();
    return Result::kHit;
  }

  const Bucket& guess_bucket(std::uint64_t hash) const {
    return shard_map_.table(shard_map_.dealing().shard_of(hash)).load()->home(hash);
  }

  // Whether the table has had all the entries of its hashes since both were read.
  bool is_still(const TableView& table, Dealing dealing) const {
    return table.is_unchanged() && shard_map_.is_still(dealing);
  }

  // The pin may be on a later entry in the same memory, until the slot has been checked.
  [[gnu::always_inline]] TrialPin pin_if_there(const Candidate& found) {
    TrialPin pin(References(found.entry()).try_pin() ? &found.entry() : nullptr, {this});
    if (pin && !found.is_there()) [[unlikely]]
      pin.reset();
    return pin;
  }

  // Tells the policy and the recording. False if `lookup` must decide instead.
  [[gnu::always_inline]] bool try_hit(const Candidate& found, std::uint64_t hash, bool pinned) {
    if (found.layout().has(Layout::kTimer) || !mark_limit_ || is_recording()) [[unlikely]] {
      return try_special_hit(Candidate(found), hash, pinned);
    }
    raise_mark(found.entry(), *mark_limit_);
    return true;
  }

  bool is_recording() const { return recording_active_.load(std::memory_order_relaxed); }

  bool try_special_hit(const Candidate& found, std::uint64_t hash, bool pinned);
  bool try_timed_hit(const Candidate& found, bool pinned);
  bool try_tell_policy(const Candidate& found, std::uint64_t hash);
  bool try_note_hit(const Candidate& found, std::uint64_t hash);
  void note_miss(ThreadState& thread, std::uint64_t hash);
  void count_miss(ThreadState& thread, std::uint64_t hash);
  void unpin_slowly(Entry& entry) noexcept;

  // The key's entry, pinned, or null; and the time, if that entry has a timer.
  struct Found {
    TrialPin entry;
    std::uint64_t now = 0;
  };

  // The first returns nothing if it takes the lock to know.
  std::optional<Found> find_unlocked(const KeyRef& key, bool is_request);
  Found find(const KeyRef& key, bool is_request);

  Threads& threads_;
  const ShardMap& shard_map_;
  const NodeMap nodes_;
  const std::optional<std::uint8_t> mark_limit_;  // If there is none, hits take the shard's lock.
  const std::atomic<bool>& recording_active_;

  ShardSet& shards_;
  Refresher& refresher_;
  RecordingSession& recording_;
  const Lifetimes& lifetimes_;
  const CacheClock& clock_;
};

}  // namespace tenure::detail

#endif  // TENURE_DETAIL_CACHE_READER_H_
