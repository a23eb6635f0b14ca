#include "policy/parts/frequency_sketch.h"

#include <algorithm>
#include <bit>
#include <new>
#include <utility>

#include "base/random.h"
#include "tenure/detail/base/arithmetic.h"
#include "tenure/detail/base/raw.h"

namespace tenure::detail {
namespace {

// The greater of each pair of counters.
std::uint64_t merged(std::uint64_t first, std::uint64_t second) {
  std::uint64_t word = 0;
  for (std::uint64_t mask = FrequencySketch::kMost; mask != 0; mask <<= 4) {
    word |= std::max(first & mask, second & mask);
  }
  return word;
}

}  // namespace

// Raises only the counters that are at the estimate: the others are too high already.
void FrequencySketch::add(std::uint64_t hash) noexcept {
  const Counters counters = counters_of(hash);
  const unsigned least = least_of(counters);
  for (const Counter counter : counters) {
    const bool rises = read(counter) == least && least < kMost;
    words_[counter.word] += static_cast<std::uint64_t>(rises) << counter.shift;
  }
  if (++additions_ < kPeriod * entries_) return;
  for (std::uint64_t& word : words_) word = (word >> 1) & 0x7777'7777'7777'7777;
  additions_ /= 2;
}

unsigned FrequencySketch::estimate(std::uint64_t hash) const noexcept {
  return least_of(counters_of(hash));
}

void FrequencySketch::prefetch(std::uint64_t hash) const noexcept {
  constexpr std::size_t kAtHand = 256 << 10;  // Bytes.
  if (bytes() <= kAtHand) return;
  for (const Counter counter : counters_of(hash)) detail::prefetch(&words_[counter.word]);
}

unsigned FrequencySketch::least_of(const Counters& counters) const {
  unsigned least = kMost;
  for (const Counter counter : counters) least = std::min(least, read(counter));
  return least;
}

// A counter's word is given by low bits, so growing repeats the words and shrinking folds them.
void FrequencySketch::fit(std::size_t entries) noexcept {
  entries_ = std::max(entries, kFewestWords);
  if (entries_ <= words_.size() && words_.size() <= 4 * entries_) return;
  try {
    std::vector<std::uint64_t> words(std::bit_ceil(entries_));
    for (std::size_t i = 0; i < std::max(words.size(), words_.size()); ++i) {
      std::uint64_t& word = words[i % words.size()];
      word = merged(word, words_[i % words_.size()]);
    }
    words_ = std::move(words);
  } catch (const std::bad_alloc&) {
    return;
  }
}

FrequencySketch::Counters FrequencySketch::counters_of(std::uint64_t hash) const {
  Random random(hash);
  Counters counters{};
  for (Counter& counter : counters) {
    const std::uint64_t bits = random.next();
    counter = {as_size(bits & (words_.size() - 1)), static_cast<unsigned>(bits >> 60) * 4};
  }
  return counters;
}

}  // namespace tenure::detail
