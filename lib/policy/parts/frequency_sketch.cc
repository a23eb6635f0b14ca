#include "policy/parts/frequency_sketch.h"

#include <algorithm>
#include <bit>
#include <new>
#include <span>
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
  if (++additions_ >= kPeriod * entries_) {
    additions_ /= 2;
    unhalved_ = words_.size();
  }
  if (unhalved_ > 0) halve_some();
}

[[gnu::noinline]] void FrequencySketch::halve_some() noexcept {
  const std::size_t count = std::min(unhalved_, most_steps_);
  unhalved_ -= count;
  for (std::uint64_t& word : std::span(words_).subspan(unhalved_, count)) {
    word = (word >> 1) & 0x7777'7777'7777'7777;
  }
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

void FrequencySketch::fit(std::size_t entries) noexcept {
  entries_ = std::max(entries, kFewestWords);
  if (next_size_ == 0) {
    if (entries_ <= words_.size() && words_.size() <= 4 * entries_) return;
    try {
      next_.reserve(std::bit_ceil(entries_));
    } catch (const std::bad_alloc&) {
      return;
    }
    next_size_ = std::bit_ceil(entries_);
  }
  move_some();
}

// A counter's word is given by low bits, so growing repeats the words and shrinking folds them.
[[gnu::noinline]] void FrequencySketch::move_some() noexcept {
  const std::size_t all = std::max(next_size_, words_.size());
  for (const std::size_t end = moved_ + std::min(all - moved_, most_steps_); moved_ < end;
       ++moved_) {
    const std::uint64_t word = words_[moved_ & (words_.size() - 1)];
    if (moved_ < next_size_) {
      next_.push_back(word);
    } else {
      std::uint64_t& folded = next_[moved_ & (next_size_ - 1)];
      folded = merged(folded, word);
    }
  }
  if (moved_ < all) return;
  words_ = std::exchange(next_, {});
  unhalved_ = std::min(unhalved_, words_.size());
  next_size_ = moved_ = 0;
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
