// A small, lossy memory of when keys were last seen.

#ifndef TENURE_LIB_POLICY_DEFAULT_HISTORY_H_
#define TENURE_LIB_POLICY_DEFAULT_HISTORY_H_

#include <algorithm>
#include <array>
#include <bit>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <utility>
#include <vector>

#include "policy/default/grade.h"
#include "tenure/detail/base/raw.h"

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
    static constexpr int kNone = -2;
    static constexpr int kArrival = -1;

    explicit operator bool() const { return kind != kNone; }
    bool operator==(const Record&) const = default;

    // For a departure, how many have followed it in its bucket. Each stands for about a fifth of a
    // cacheful.
    std::optional<int> later_departures() const {
      return kind >= 0 ? std::optional(kind) : std::nullopt;
    }

    int kind = kNone;  // One of those two, or that count.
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
    const std::size_t index = index_of(hash);
    if (has_page(index)) detail::prefetch(&pages_[index / kPage][index % kPage]);
  }

  // The key's latest record.
  Record find(std::uint64_t hash) const {
    const std::size_t index = index_of(hash);
    return has_page(index) ? pages_[index / kPage][index % kPage].find(tag_of(hash)) : Record{};
  }

  // Records an arrival, and returns the key's previous record.
  Record arrive(std::uint64_t hash, Sighting sighting) noexcept {
    Bucket* const bucket = bucket_of(hash);
    if (bucket == nullptr) return {};
    const Record previous = bucket->find(tag_of(hash));
    if (previous.kind >= 0) bucket->departures.erase(previous.kind);
    if (tag_of(hash) <= highest_tag_) bucket->arrivals.push(tag_of(hash), sighting);
    return previous;
  }

  void depart(std::uint64_t hash, Sighting sighting) noexcept {
    if (Bucket* const bucket = bucket_of(hash)) bucket->departures.push(tag_of(hash), sighting);
  }

  // What the records take now.
  std::size_t bytes() const;

 private:
  // Records, newest first and four to a word, which is searched or shifted at once.
  template <int kWords>
  class Row {
   public:
    // The position of the newest record with `tag`, which is not 0, or else -1.
    int find(std::uint16_t tag) const {
      constexpr std::uint64_t kOnes = 0x0001000100010001;
      for (int word = 0; word < kWords; ++word) {
        const std::uint64_t difference = tags_[word] ^ (kOnes * tag);
        const std::uint64_t equal = (difference - kOnes) & ~difference & (kOnes << 15);
        if (equal != 0) return 4 * word + std::countr_zero(equal) / 16;  // Only the lowest is sure.
      }
      return -1;
    }

    Sighting sighting(int at) const {
      return Sighting(static_cast<std::uint16_t>(sightings_[at / 4] >> (at % 4 * 16)));
    }

    void erase(int at) { tags_[at / 4] &= ~(std::uint64_t{0xFFFF} << (at % 4 * 16)); }

    void push(std::uint16_t tag, Sighting sighting) {
      shift(tags_, tag);
      shift(sightings_, sighting.bits());
    }

   private:
    using Words = std::array<std::uint64_t, kWords>;

    static void shift(Words& words, std::uint64_t in) {
      for (std::uint64_t& word : words) in = std::exchange(word, word << 16 | in) >> 48;
    }

    Words tags_{};
    Words sightings_{};
  };

  struct alignas(64) Bucket {
    Record find(std::uint16_t tag) const {
      if (const int at = departures.find(tag); at >= 0) {
        return {at, departures.sighting(at)};
      }
      const int at = arrivals.find(tag);
      return at >= 0 ? Record{Record::kArrival, arrivals.sighting(at)} : Record{};
    }

    Row<3> arrivals;
    Row<1> departures;
  };

  static constexpr std::size_t kPage = 256;  // In buckets.
  static constexpr std::uint16_t kTags = 0xFFFF;

  // A shard's hashes have much in common, so their bits are mixed again.
  static std::uint64_t mixed(std::uint64_t hash) { return hash * 0x9E3779B97F4A7C15; }
  static std::uint16_t tag_of(std::uint64_t hash) {
    return std::max<std::uint16_t>(static_cast<std::uint16_t>(mixed(hash) >> 16), 1);
  }
  std::size_t index_of(std::uint64_t hash) const { return (mixed(hash) >> 32) * buckets_ >> 32; }

  bool has_page(std::size_t index) const { return buckets_ > 0 && !pages_[index / kPage].empty(); }

  Bucket* bucket_of(std::uint64_t hash) noexcept {
    const std::size_t index = index_of(hash);
    return has_page(index) || add_page(index) ? &pages_[index / kPage][index % kPage] : nullptr;
  }

  bool add_page(std::size_t index) noexcept;
  void reset(std::size_t entries) noexcept;

  std::vector<std::vector<Bucket>> pages_;  // Enough for `buckets_`; empty until written.
  std::uint64_t buckets_ = 0;               // At most 2^32.
  std::uint16_t highest_tag_ = kTags;       // Of the arrivals that are recorded.
  std::size_t fewest_entries_ = 0;
  std::size_t too_many_entries_ = 0;
};

}  // namespace tenure::detail

#endif  // TENURE_LIB_POLICY_DEFAULT_HISTORY_H_
