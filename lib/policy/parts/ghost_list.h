// An exact memory of recently evicted keys.

#ifndef TENURE_LIB_POLICY_PARTS_GHOST_LIST_H_
#define TENURE_LIB_POLICY_PARTS_GHOST_LIST_H_

#include <cstddef>
#include <cstdint>

#include "policy/parts/paged_array.h"
#include "tenure/detail/base/arithmetic.h"
#include "tenure/entry.h"

namespace tenure::detail {

// The hashes and sizes of evicted entries, oldest first. Keys with equal hashes share one ghost.
// Every operation is O(1), expected. Its table grows and shrinks a bucket at a time, by linear
// hashing, because Abseil's pause to rehash and do not survive a failed allocation.
class GhostList {
 public:
  GhostList() {
    ghosts_.push_back({});
    buckets_.push_back({});
  }

  // The summed sizes. A size of 0 counts as 1, so that a bound on usage bounds memory.
  std::size_t usage() const { return usage_; }

  // How many ghosts it has memory for: at most one more than there are.
  std::size_t capacity() const { return ghosts_.size() - 1; }

  // Remembers `entry` as the newest ghost, unless memory has run out: ghosts are only advice.
  void push(const Entry& entry) noexcept;

  // Forgets the ghost of `hash`; false if there is none.
  bool take(std::uint64_t hash) noexcept {
    return (bucket(hash).filter & filter_bit(hash)) != 0 && search_and_take(hash);
  }

  // Forgets the oldest ghosts until the usage is at most `limit`.
  void trim(std::size_t limit) noexcept {
    while (usage_ > limit) forget(ghosts_[0].newer);
  }

  // These start to fetch what `take` and `trim` will need.
  void prefetch(std::uint64_t hash) const { detail::prefetch(&buckets_[index_of(hash)]); }
  void prefetch_oldest() const {
    const Ghost& oldest = ghosts_[ghosts_[0].newer];
    detail::prefetch(&ghosts_[oldest.newer]);
    detail::prefetch(&ghosts_[oldest.previous]);
    prefetch(oldest.hash);
  }

 private:
  using Slot = std::uint32_t;  // An index into `ghosts_`; 0 is none.

  struct alignas(32) Ghost {  // So it lies in one cache line.
    std::uint64_t hash = 0;
    std::size_t size = 0;
    Slot older = 0;
    Slot newer = 0;
    Slot previous = 0;  // These two are in its bucket's chain.
    Slot next = 0;
  };

  // The filter has the bit of each ghost in the chain, so most searches end without reading one. It
  // may keep the bits of some that have left, so that a removal need not read the chain.
  struct Bucket {
    Slot first = 0;
    std::uint32_t filter = 0;
  };

  static std::uint32_t filter_bit(std::uint64_t hash) { return 1U << (hash >> 32) % 32; }
  std::size_t index_of(std::uint64_t hash) const {
    const std::size_t index = as_size(hash & mask_);
    return index & (mask_ >> static_cast<int>(index >= buckets_.size()));  // It has no branch.
  }
  Bucket& bucket(std::uint64_t hash) { return buckets_[index_of(hash)]; }

  Slot& link_to(const Ghost& ghost);  // From the one before it in its chain, or from its bucket.
  void chain(Slot slot) noexcept;
  void chain_all(Slot first) noexcept;
  bool search_and_take(std::uint64_t hash) noexcept;
  void forget(Slot slot) noexcept;

  // Adds a vacant slot; false if it cannot.
  bool grow() noexcept;
  void add_bucket();

  // Gives up the last slot, now that there is an `unused` one besides the vacant one.
  void shrink(Slot unused) noexcept;
  void remove_bucket() noexcept;

  PagedArray<Ghost> ghosts_;    // A ring through slot 0, which stands for both ends.
  PagedArray<Bucket> buckets_;  // From 1.5 to 2 times as many as the slots.
  std::size_t mask_ = 0;        // Covers the index of every bucket.
  Slot vacant_ = 0;             // Every other slot has a ghost.
  std::size_t usage_ = 0;
};

}  // namespace tenure::detail

#endif  // TENURE_LIB_POLICY_PARTS_GHOST_LIST_H_
