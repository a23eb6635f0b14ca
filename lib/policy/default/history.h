// A small, lossy memory of when keys were last seen.

#ifndef TENURE_LIB_POLICY_DEFAULT_HISTORY_H_
#define TENURE_LIB_POLICY_DEFAULT_HISTORY_H_

#include <algorithm>
#include <array>
#include <bit>
#include <cstddef>
#include <cstdint>
#include <cstring>
#include <memory>
#include <optional>
#include <vector>

#include "policy/default/grade.h"
#include "tenure/detail/base/arithmetic.h"
#include "tenure/detail/base/raw.h"
#include "tenure/detail/base/simd.h"

namespace tenure::detail {

// When a key was seen, and its grade, in 16 bits. The time is to within two ticks.
class Sighting {
 public:
  static constexpr unsigned kRange = 32 * kTurn;  // After this, times wrap.

  Sighting(std::uint16_t time, Grade grade)
      : bits_(static_cast<std::uint16_t>(time / 2 * Grade::kCount + grade.index())) {}
  explicit Sighting(std::uint16_t bits = 0) : bits_(bits) {}

  bool operator==(const Sighting&) const = default;

  std::uint16_t bits() const { return static_cast<std::uint16_t>(bits_); }
  Grade grade() const { return Grade(static_cast<int>(bits_ % Grade::kCount)); }
  unsigned ticks_before(std::uint16_t time) const {
    return (time - bits_ / Grade::kCount * 2U) % kRange;
  }

 private:
  unsigned bits_;
};

// Remembers about 2.25 arrivals and 0.75 departures for each entry of a cache, each as a 16-bit tag
// and a sighting. A key has one bucket, a cache line, in which new records push out old ones. So an
// operation touches one line, and nothing needs ageing. About one key in 4,000 is mistaken for
// another. Memory comes a page at a time, when first written; without it, records are dropped.
class History {
 public:
  // A smaller cache gets as much as one of this size: its number of entries is too unsteady.
  static constexpr std::size_t kFewestEntries = 64;

  // Its fields are whole words, so that it stays in registers.
  struct Record {
    static constexpr int kNone = -3;
    static constexpr int kRemoval = -2;
    static constexpr int kArrival = -1;

    // Whether it has a sighting, which a removal has not.
    explicit operator bool() const { return kind >= kArrival; }
    bool operator==(const Record&) const = default;

    bool is_removal() const { return kind == kRemoval; }

    // For a departure, how many have followed it in its bucket. Each stands for about a fifth of a
    // cacheful.
    std::optional<int> later_departures() const {
      return kind >= 0 ? std::optional(kind) : std::nullopt;
    }

    int kind = kNone;  // One of those three, or that count.
    Sighting sighting = Sighting();
  };

  // Suits the history to a cache of `entries`, at 8 to 16 bytes each. To change size is to forget
  // everything, which takes no pass over the records.
  void fit(std::size_t entries) noexcept {
    if (entries < fewest_entries_ || entries >= too_many_entries_) reset(entries);
  }

  // Keeps the arrivals reaching back over a turn and a half, when a turn takes `pace` insertions in
  // a cache of `entries`. If new entries are so small that there is no room for that, only a sample
  // of the keys is recorded: otherwise none might be remembered for long enough to come back.
  void keep_pace(std::size_t pace, std::size_t entries) {
    const std::uint64_t most = std::max(entries, kFewestEntries) * 3 / 2;
    highest_tag_ = static_cast<std::uint16_t>(pace > most ? 1 + (kTags - 1) * most / pace : kTags);
  }

  // Makes ready for an `arrive` that is soon to come.
  void prefetch(std::uint64_t hash) const {
    if (const Bucket* const bucket = bucket_at(index_of(hash))) detail::prefetch(bucket);
  }

  // The key's latest record.
  Record find(std::uint64_t hash) const {
    const Bucket* const bucket = bucket_at(index_of(hash));
    return bucket != nullptr ? bucket->find(tag_of(hash)) : Record{};
  }

  // Records an arrival, and returns the key's previous record.
  Record arrive(std::uint64_t hash, Sighting sighting) noexcept {
    Bucket* const bucket = bucket_to_write(index_of(hash));
    if (bucket == nullptr) return {};
    const std::uint16_t tag = tag_of(hash);
    const Record previous = bucket->find(tag);
    if (previous.kind >= 0) bucket->tags[previous.kind] = 0;
    if (tag <= highest_tag_) bucket->push<kDepartures, kRecords>(tag, sighting);
    return previous;
  }

  void depart(std::uint64_t hash, Sighting sighting) noexcept {
    Bucket* const bucket = bucket_to_write(index_of(hash));
    if (bucket != nullptr) bucket->push<0, kDepartures>(tag_of(hash), sighting);
  }

  // Records that the key was erased or has expired. That takes the place of its arrival, if there
  // is one, so that removals do not shorten the history.
  void note_removal(std::uint64_t hash) noexcept;

  // What the records take now.
  std::size_t bytes() const;

 private:
  static constexpr int kRecords = 16;  // In a bucket.
  static constexpr int kDepartures = 4;

  // The sighting of an arrival that stands for a removal. One in a thousand of the highest grade's
  // is mistaken for it.
  static constexpr std::uint16_t kRemoved = 0xFFFF;

  // The departures and then the arrivals, each newest first. No key has the tag 0.
  struct alignas(64) Bucket {
    using Row = std::array<std::uint16_t, kRecords>;

    Record find(std::uint16_t tag) const {
      const unsigned found = match_tags(tags, tag);
      if (found == 0) return {};
      const int at = std::countr_zero(found);
      const int later_kind = sightings[at] == kRemoved ? Record::kRemoval : Record::kArrival;
      return {at < kDepartures ? at : later_kind, Sighting(sightings[at])};
    }

    // Adds a record to those from `kFirst` to before `kEnd`, and drops the oldest of them.
    template <int kFirst, int kEnd>
    void push(std::uint16_t tag, Sighting sighting) {
      // The records that stay move as two blocks that overlap, each of which fits a register.
      constexpr unsigned kBlock = std::bit_floor(unsigned{kEnd - kFirst - 1});
      const auto shift = [](Row& row, std::uint16_t newest) {
        std::array<std::uint16_t, kBlock> newer;
        std::array<std::uint16_t, kBlock> older;
        std::memcpy(&newer, &row[kFirst], sizeof newer);
        std::memcpy(&older, &row[kEnd - kBlock - 1], sizeof older);
        std::memcpy(&row[kFirst + 1], &newer, sizeof newer);
        std::memcpy(&row[kEnd - kBlock], &older, sizeof older);
        row[kFirst] = newest;
      };
      shift(tags, tag);
      shift(sightings, sighting.bits());
    }

    Row tags{};
    Row sightings{};
  };

  using Page = std::unique_ptr<Bucket[]>;

  static constexpr std::size_t kPage = 256;  // In buckets.
  static constexpr std::uint16_t kTags = 0xFFFF;

  // A shard's hashes have much in common, so their bits are mixed again.
  static std::uint64_t mixed(std::uint64_t hash) { return hash * 0x9E3779B97F4A7C15; }
  static std::uint16_t tag_of(std::uint64_t hash) {
    return std::max<std::uint16_t>(static_cast<std::uint16_t>(mixed(hash) >> 16), 1);
  }
  std::size_t index_of(std::uint64_t hash) const { return part_of(mixed(hash) >> 32, buckets_); }

  // Null if nothing has been written to its page.
  Bucket* bucket_at(std::size_t index) const {
    if (buckets_ == 0) return nullptr;
    const Page& page = pages_[index / kPage];
    return page != nullptr ? &page[index % kPage] : nullptr;
  }

  // Null if there is no memory for it.
  Bucket* bucket_to_write(std::size_t index) noexcept {
    Bucket* const bucket = bucket_at(index);
    return bucket != nullptr ? bucket : add_page(index);
  }

  std::size_t buckets_in_page(std::size_t page) const;
  [[gnu::cold]] Bucket* add_page(std::size_t index) noexcept;
  [[gnu::cold]] void reset(std::size_t entries) noexcept;

  std::vector<Page> pages_;            // Enough for `buckets_`; null until written.
  std::size_t buckets_ = 0;            // At most 2^32.
  std::uint16_t highest_tag_ = kTags;  // Of the arrivals that are recorded.
  std::size_t fewest_entries_ = 0;
  std::size_t too_many_entries_ = 0;
};

}  // namespace tenure::detail

#endif  // TENURE_LIB_POLICY_DEFAULT_HISTORY_H_
