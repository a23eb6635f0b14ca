// An estimate of how often each key has been requested lately.

#ifndef TENURE_LIB_POLICY_PARTS_FREQUENCY_SKETCH_H_
#define TENURE_LIB_POLICY_PARTS_FREQUENCY_SKETCH_H_

#include <array>
#include <cstddef>
#include <cstdint>
#include <limits>
#include <vector>

namespace tenure::detail {

// TinyLFU's count-min sketch (Einziger, Friedman and Manes, ACM Transactions on Storage 2017). A
// key has four 4-bit counters, which it shares with others, and its estimate is the least of them.
// So an estimate can be too high, but is too low only through `kMost` and ageing.
class FrequencySketch {
 public:
  static constexpr unsigned kMost = 15;

  // All counts are halved after this many additions for each entry of the cache.
  static constexpr std::size_t kPeriod = 10;

  // Spreads each halving and each change of size over calls that visit so many words. A change of
  // size then loses some of the additions that are made meanwhile.
  void limit_steps(std::size_t steps) noexcept { most_steps_ = steps; }

  void add(std::uint64_t hash) noexcept;
  unsigned estimate(std::uint64_t hash) const noexcept;

  // Starts to fetch what those will need, if the sketch is too large to be at hand.
  void prefetch(std::uint64_t hash) const noexcept;

  // Suits the sketch to a cache of `entries`, at 8 to 32 bytes each, and lowers no estimate. If
  // memory has run out, it stays as it is.
  void fit(std::size_t entries) noexcept;

  std::size_t bytes() const { return words_.size() * sizeof(std::uint64_t); }

 private:
  static constexpr std::size_t kFewestWords = 16;

  struct Counter {
    std::size_t word;
    unsigned shift;
  };

  using Counters = std::array<Counter, 4>;

  void halve_some() noexcept;
  void move_some() noexcept;
  Counters counters_of(std::uint64_t hash) const;
  unsigned least_of(const Counters& counters) const;
  unsigned read(Counter counter) const { return (words_[counter.word] >> counter.shift) & kMost; }

  // Their number is a power of two.
  std::vector<std::uint64_t> words_ = std::vector<std::uint64_t>(kFewestWords);
  std::size_t entries_ = kFewestWords;
  std::size_t additions_ = 0;  // Halved with the counts.
  std::size_t unhalved_ = 0;   // The first so many words have yet to be halved.

  // While the size changes, `next_` grows to `next_size_` words, and has `moved_` of the old ones.
  std::size_t next_size_ = 0;
  std::size_t moved_ = 0;
  std::vector<std::uint64_t> next_;
  std::size_t most_steps_ = std::numeric_limits<std::size_t>::max();
};

}  // namespace tenure::detail

#endif  // TENURE_LIB_POLICY_PARTS_FREQUENCY_SKETCH_H_
