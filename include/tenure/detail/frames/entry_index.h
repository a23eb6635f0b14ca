// The hash table of a cache that one thread uses at a time.

#ifndef TENURE_DETAIL_FRAMES_ENTRY_INDEX_H_
#define TENURE_DETAIL_FRAMES_ENTRY_INDEX_H_

#include <array>
#include <bit>
#include <cstddef>
#include <cstdint>

#include "tenure/detail/base/arithmetic.h"
#include "tenure/detail/base/compiler.h"
#include "tenure/detail/base/raw.h"
#include "tenure/entry.h"

namespace tenure::detail {

// Finds entries, which it does not own, by their hashes. A bucket is a cache line with seven slots
// and a tag for each, so a lookup seldom visits a wrong entry or guesses a branch wrong. An entry
// whose bucket is full goes to the next that is not, and the buckets that it passes count it.
//
// Each slot has a position. Only `reserve`, `insert` and `shrink` move entries to other positions.
class EntryIndex {
 public:
  static constexpr std::size_t kNowhere = SIZE_MAX;

  EntryIndex() = default;
  EntryIndex(const EntryIndex&) = delete;
  EntryIndex& operator=(const EntryIndex&) = delete;
  ~EntryIndex() { free(buckets_); }

  std::size_t size() const { return size_; }
  std::size_t slots() const { return bucket_count_ * kSlots; }

  // An entry with this hash for which `matches` holds, or null.
  template <typename Matches>
  [[gnu::always_inline]] Entry* find(std::uint64_t hash, Matches matches) const {
    return search(hash, matches).entry;
  }

  // Whether a search is likely to wait for memory, so that fetching its bucket ahead pays.
  bool is_large() const { return bucket_count_ > kBucketsAtHand; }
  void prefetch(std::uint64_t hash) const { detail::prefetch(&buckets_[home_of(hash)]); }

  // kNowhere if the entry is not here.
  std::size_t position_of(const Entry& entry) const {
    const Place place = place_of(entry);
    return place.entry != nullptr ? place.bucket * kSlots + place.slot : kNowhere;
  }

  // The first entry at that position or a later one, or null.
  TENURE_API Entry* first_from(std::size_t position) const;

  // `visit` may erase entries.
  template <typename Visit>
  void for_each(Visit visit) const {
    for (std::size_t position = 0; position < slots(); ++position) {
      if (Entry* const entry = at(position)) visit(*entry);
    }
  }

  // Whether there is a slot for one more entry. There is unless memory has run out.
  bool reserve() noexcept { return size_ < slots() || resize(2 * bucket_count_); }

  // Requires such a slot.
  void insert(Entry& entry) noexcept {
    if (size_ >= limit_of(bucket_count_)) [[unlikely]]
      resize(2 * bucket_count_);
    shrink();
    place(entry);
    ++size_;
  }

  // Requires that `old` is here, and that `fresh` has the same hash.
  void replace(const Entry& old, Entry& fresh) noexcept {
    const Place place = place_of(old);
    buckets_[place.bucket].entries[place.slot] = &fresh;
  }

  // False if the entry is not here.
  bool erase(const Entry& entry) noexcept {
    const Place place = place_of(entry);
    if (place.entry == nullptr) return false;
    buckets_[place.bucket].vacate(place.slot);
    for (std::size_t passed = home_of(entry.hash()); passed != place.bucket;
         passed = after(passed)) {
      buckets_[passed].count_overflow(-1);
    }
    --size_;
    return true;
  }

  // Gives memory back if the table is nearly empty.
  void shrink() noexcept {
    if (2 * size_ + kFewestBuckets < bucket_count_) [[unlikely]]
      resize(buckets_for(2 * size_));
  }

 private:
  static constexpr std::size_t kSlots = 7;
  static constexpr std::size_t kFewestBuckets = 4;
  static constexpr std::size_t kBucketsAtHand = 1024;

  // A set of slots has the top bit of each one's byte.
  class Bucket {
   public:
    static std::size_t first_of(std::uint64_t slots) {
      return static_cast<unsigned>(std::countr_zero(slots)) / 8;
    }

    // The slots with the hash's tag, and now and then another that is occupied.
    std::uint64_t candidates(std::uint64_t hash) const {
      const std::uint64_t difference = control_ ^ (tag_of(hash) * kLowBits);
      return (difference - kLowBits) & ~difference & kTopBits;
    }
    std::uint64_t vacancies() const { return ~control_ & kTopBits; }
    bool is_occupied(std::size_t slot) const { return (control_ >> (8 * slot) & 0x80) != 0; }
    bool has_overflowed() const { return overflow() != 0; }

    void occupy(std::size_t slot, Entry& entry) {
      control_ |= tag_of(entry.hash()) << (8 * slot);
      entries[slot] = &entry;
    }
    void vacate(std::size_t slot) { control_ &= ~(std::uint64_t{0xFF} << (8 * slot)); }

    // A count that reaches its limit stays there.
    void count_overflow(int change) {
      if (overflow() != 0xFF) control_ += static_cast<std::uint64_t>(change) << (8 * kSlots);
    }

    std::array<Entry*, kSlots> entries;

   private:
    static constexpr std::uint64_t kLowBits = 0x0001'0101'0101'0101;
    static constexpr std::uint64_t kTopBits = kLowBits << 7;

    static std::uint64_t tag_of(std::uint64_t hash) { return (hash & 0x7F) | 0x80; }
    std::uint64_t overflow() const { return control_ >> (8 * kSlots); }

    // A byte for each slot, which is its tag or 0, and then the number of entries that have passed.
    std::uint64_t control_ = 0;
  };

  struct Place {
    Entry* entry = nullptr;
    std::size_t bucket = 0;
    std::size_t slot = 0;
  };

  // It grows beyond three and a half entries a bucket. The smallest table takes 16.
  static std::size_t limit_of(std::size_t buckets) { return 7 * buckets / 2 + 2; }
  static std::size_t buckets_for(std::size_t entries);

  std::size_t home_of(std::uint64_t hash) const { return part_of(hash >> 32, bucket_count_); }
  std::size_t after(std::size_t bucket) const {
    return bucket + 1 < bucket_count_ ? bucket + 1 : 0;
  }

  Entry* at(std::size_t position) const {
    const Bucket& bucket = buckets_[position / kSlots];
    return bucket.is_occupied(position % kSlots) ? bucket.entries[position % kSlots] : nullptr;
  }

  template <typename Matches>
  [[gnu::always_inline]] Place search(std::uint64_t hash, Matches matches) const {
    const std::size_t home = home_of(hash);
    std::size_t number = home;
    do {
      const Bucket& bucket = buckets_[number];
      for (std::uint64_t slots = bucket.candidates(hash); slots != 0; slots &= slots - 1) {
        const std::size_t slot = Bucket::first_of(slots);
        if (matches(*bucket.entries[slot])) [[likely]]
          return {bucket.entries[slot], number, slot};
      }
      if (!bucket.has_overflowed()) [[likely]]
        break;
      number = after(number);
    } while (number != home);
    return {};
  }

  [[gnu::always_inline]] Place place_of(const Entry& entry) const {
    return search(entry.hash(), [&](const Entry& found) { return &found == &entry; });
  }

  void place(Entry& entry) noexcept {
    std::size_t number = home_of(entry.hash());
    for (; buckets_[number].vacancies() == 0; number = after(number)) {
      buckets_[number].count_overflow(+1);
    }
    Bucket& bucket = buckets_[number];
    bucket.occupy(Bucket::first_of(bucket.vacancies()), entry);
  }

  // False, and nothing has changed, if there is no memory.
  bool resize(std::size_t bucket_count) noexcept;
  Bucket* allocate(std::size_t bucket_count);
  void free(Bucket* buckets) noexcept;

  std::array<Bucket, kFewestBuckets> smallest_;  // A table of this size needs no allocation.
  Bucket* buckets_ = smallest_.data();
  std::size_t bucket_count_ = kFewestBuckets;
  std::size_t size_ = 0;
};

}  // namespace tenure::detail

#endif  // TENURE_DETAIL_FRAMES_ENTRY_INDEX_H_
