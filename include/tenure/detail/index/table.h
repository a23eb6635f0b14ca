// The hash table behind each shard's index: the part that unlocked readers share with the writer.

#ifndef TENURE_DETAIL_INDEX_TABLE_H_
#define TENURE_DETAIL_INDEX_TABLE_H_

#include <array>
#include <atomic>
#include <bit>
#include <cstddef>
#include <cstdint>
#include <span>

#include "tenure/detail/base/arithmetic.h"
#include "tenure/detail/base/entry_access.h"
#include "tenure/detail/base/schedule_point.h"
#include "tenure/detail/base/simd.h"
#include "tenure/detail/memory/node_map.h"

namespace tenure::detail {

inline constexpr unsigned kBucketSlots = 12;

// A hash's bits pick the bucket (0 to 31), the tag (32 to 39) and the shard (the highest).
inline std::uint8_t tag_of(std::uint64_t hash) {
  const auto tag = static_cast<std::uint8_t>(hash >> 32);
  return static_cast<std::uint8_t>(tag + (tag < 1 ? 1 : 0));  // 0 means an empty slot.
}

// A set of a bucket's slots.
struct SlotSet {
  static constexpr unsigned kAll = (1U << kBucketSlots) - 1;

  bool empty() const { return bits == 0; }
  unsigned first() const { return static_cast<unsigned>(std::countr_zero(bits)); }
  void pop() { bits &= bits - 1; }

  unsigned bits;
};

// What a bucket says of its slots. `low` has the first eight tags. `high` has, from its lowest
// byte:
// - the other four;
// - a filter, with a bit for each kind of hash that found the bucket full and went on;
// - how many did so, which stays at 255 once it gets there;
// - a version, which advances whenever an entry leaves a slot.
struct Control {
  static constexpr int kFilterShift = 32;
  static constexpr std::uint64_t kOneOverflow = std::uint64_t{1} << 40;

  // The schedule tests have versions of two bits, so that those wrap all the time.
  static constexpr std::uint64_t kOneVersion = std::uint64_t{1} << (kScheduled ? 62 : 48);

  static std::uint64_t filter_bit(std::uint64_t hash) {
    return std::uint64_t{1} << (kFilterShift + hash % 8);
  }

  // Whether an entry with this hash may have gone on to the next bucket.
  bool may_have_passed(std::uint64_t hash) const { return (high & filter_bit(hash)) != 0; }

  // The slots that have this tag.
  SlotSet match(std::uint8_t tag) const { return {match_tags(low, high, tag) & SlotSet::kAll}; }

  std::uint64_t high;
  std::uint64_t low;
};

// One cache line. An entry is in the table exactly while a slot has its handle and its tag. The
// handle is stored before the tag, and the version advances after either has gone. Entries never
// move within a table. All zeros is an empty bucket.
struct alignas(kCacheLine) Bucket {
  // The version is read first.
  Control control() const {
    const std::uint64_t first = high.load(std::memory_order_acquire);
    schedule_point();
    return {first, low.load(std::memory_order_acquire)};
  }

  NodeHandle handle(unsigned slot) const { return slots[slot].load(std::memory_order_acquire); }

  std::atomic<std::uint64_t> low;
  std::atomic<std::uint64_t> high;
  std::array<std::atomic<NodeHandle>, kBucketSlots> slots;
};

struct alignas(kCacheLine) Table {
  explicit Table(std::size_t count);
  Table(const Table&) = delete;
  Table& operator=(const Table&) = delete;
  ~Table();

  Bucket& home(std::uint64_t hash) const {
    return buckets[part_of(hash & 0xFFFFFFFF, buckets.size())];
  }

  Bucket& next(Bucket& bucket) const {
    return &bucket == &buckets.back() ? buckets.front() : *(&bucket + 1);
  }

  // Offers `accept` each bucket, its control and each slot that may hold `hash`, until it returns
  // an entry.
  template <typename Accept>
  Entry* probe(std::uint64_t hash, Accept accept) const {
    Bucket& first = home(hash);
    Bucket* bucket = &first;
    do {
      const Control control = bucket->control();
      schedule_point();
      for (SlotSet slots = control.match(tag_of(hash)); !slots.empty(); slots.pop()) {
        if (Entry* entry = accept(*bucket, control, slots.first())) return entry;
      }
      if (!control.may_have_passed(hash)) break;
      bucket = &next(*bucket);
    } while (bucket != &first);
    return nullptr;
  }

  const std::span<Bucket> buckets;

  // Odd while the table is current, which means that it has all of its index's entries. It also
  // advances whenever a bucket's version wraps. It never wraps itself.
  std::atomic<std::uint64_t> generation{0};
};

// One unlocked look at the table that a shard publishes.
class TableView {
 public:
  explicit TableView(const std::atomic<const Table*>& published) : table_(*published.load()) {
    schedule_point();
    generation_ = table_.generation.load();
    schedule_point();
  }

  // A field at a time, so that the original can stay in registers.
  TableView(const TableView& other)  // NOLINT(*-use-equals-default)
      : table_(other.table_), generation_(other.generation_) {}

  // If not, it may lack some of its entries.
  bool was_current() const { return (generation_ & 1) != 0; }

  const Table* operator->() const { return &table_; }

  // Whether the table has stayed current, with no version wrapped, since the view was taken.
  bool is_unchanged() const {
    schedule_point();
    return table_.generation.load(std::memory_order_acquire) == generation_;
  }

 private:
  const Table& table_;
  std::uint64_t generation_;
};

// An entry that an unlocked reader has found in a bucket. It may be removed, and its memory reused,
// at any moment. What the reader has loaded from it counts only if `is_there` holds afterwards.
class Candidate {
 public:
  Candidate(const TableView& table, const Bucket& bucket, Control control, Entry& entry)
      : table_(table), bucket_(bucket), seen_(control.high), entry_(entry) {
    schedule_point();
  }

  Entry& entry() const { return entry_; }

  // Whether this very entry was in its slot when it was found, and its memory has not been reused.
  bool is_there() const {
    schedule_point();
    return bucket_.high.load(std::memory_order_acquire) == seen_ && table_.is_unchanged();
  }

 private:
  TableView table_;
  const Bucket& bucket_;
  std::uint64_t seen_;
  Entry& entry_;
};

}  // namespace tenure::detail

#endif  // TENURE_DETAIL_INDEX_TABLE_H_
