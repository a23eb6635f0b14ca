// The writer's side of a shard's hash index.

#ifndef TENURE_LIB_INDEX_INDEX_H_
#define TENURE_LIB_INDEX_INDEX_H_

#include <atomic>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <span>
#include <vector>

#include "tenure/detail/base/counter.h"
#include "tenure/detail/base/function_ref.h"
#include "tenure/detail/index/table.h"

namespace tenure::detail {

// One thread at a time may call this, while any number probe the table that it publishes.
//
// It grows and shrinks without a pause, a step at a time: the new table is faulted in, the entries
// move to it, and the old table's pages are given back. While entries move, no table is current, so
// readers take the lock, and help. Every table stays mapped for as long as the index lives, since a
// stalled reader may yet look at it, and is used again if the index returns to that size.
class Index {
 public:
  // How far a scan has come.
  struct Cursor {
    std::uint64_t resizes = 0;
    std::size_t bucket = 0;
  };

  Index(std::atomic<const Table*>& published, const NodeMap& nodes);

  // The one function that any thread may call.
  std::size_t size() const { return size_.get(); }

  // The entry with this hash that satisfies `matches`, or null.
  template <typename Matches>
  Entry* find(std::uint64_t hash, Matches matches) const {
    const auto accept = [&](const Bucket& bucket, Control /*control*/, unsigned slot) {
      Entry& entry = nodes_.entry_of(bucket.handle(slot));
      return entry.hash() == hash && matches(entry) ? &entry : nullptr;
    };
    Entry* const entry = table_->probe(hash, accept);
    return entry == nullptr && is_moving() ? other_->probe(hash, accept) : entry;
  }

  // Whether the index has `entry`, which need not be valid.
  bool contains(const Entry* entry, std::uint64_t hash) const {
    return find(hash, [&](const Entry& found) { return &found == entry; }) != nullptr;
  }

  void prefetch(std::uint64_t hash) const { detail::prefetch(&table_->home(hash)); }

  // Takes a step of any resize that is due, which ensures room for one `insert`. False if there was
  // nothing to do. A table grows by no more than it needs for `likely_size()` entries, so that a
  // full cache wastes little. Throws only std::bad_alloc.
  template <typename LikelySize>
  bool maintain(LikelySize likely_size) {
    if (phase_ == Phase::kSteady) [[likely]] {
      if (size() < grow_at_ && size() >= shrink_at_) return false;
      begin_resize(likely_size());
    }
    step();
    return true;
  }

  // Takes a step if entries are moving, and starts nothing.
  void help() noexcept {
    if (is_moving()) move_some();
  }

  void insert(Entry& entry) noexcept;
  void erase(const Entry& entry) noexcept;
  void replace(const Entry& old, Entry& fresh) noexcept;

  // Visits entries, from a place that `start` chooses, until `visit` returns false. That may erase
  // the entry that it is given.
  void for_each(FunctionRef<bool(Entry&)> visit, std::uint64_t start = 0) const;

  // Visits the entries of some more buckets, or helps to move some. False once the scan is over. It
  // has then visited every entry that was there throughout, perhaps more than once.
  bool scan(Cursor& cursor, std::size_t buckets, FunctionRef<void(Entry&)> visit);

 private:
  // What is being done to `other_`.
  enum class Phase : std::uint8_t { kSteady, kFaultingIn, kMovingOut, kReleasing };

  bool is_moving() const { return phase_ == Phase::kMovingOut; }

  void begin_resize(std::size_t likely_size);
  void step() noexcept;
  void use(Table& table) noexcept;
  void begin(Phase phase) noexcept;
  Table& table_of(std::size_t buckets);
  void fault_in_page() noexcept;
  void move_some() noexcept;
  void release_some() noexcept;

  // Finds the slot of `entry`, and passes its bucket and number to `change`. False if it has none.
  template <typename Change>
  bool change_slot(Table& table, const Entry& entry, Change change) const;
  bool take(Table& table, const Entry& entry) const;

  template <typename Visit>
  void for_each_in(const Bucket& bucket, Visit visit) const;
  void prefetch_entries(std::span<const Bucket> buckets) const;

  std::vector<std::unique_ptr<Table>> tables_;  // At most one of each size.
  std::atomic<const Table*>& published_;
  const NodeMap nodes_;
  std::uint64_t resizes_ = 0;
  std::size_t done_ = 0;  // The buckets of `other_` that the phase has dealt with.
  Table* other_ = nullptr;
  Table* table_ = nullptr;  // Takes new entries.
  Phase phase_ = Phase::kSteady;
  std::size_t grow_at_ = 0;
  std::size_t shrink_at_ = 0;
  alignas(kCacheLine) Counter<std::size_t> size_;  // Last, because it alone changes often.
};

}  // namespace tenure::detail

#endif  // TENURE_LIB_INDEX_INDEX_H_
