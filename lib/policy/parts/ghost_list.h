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

  // How many ghosts it has memory for: never many more than twice as many as there are.
  std::size_t capacity() const { return ghosts_.size() - 1; }

  // Remembers `entry` as the newest ghost, unless memory has run out: ghosts are only advice.
  void push(const Entry& entry) noexcept;

  // Forgets the ghost of `hash`; false if there is none.
  bool take(std::uint64_t hash) noexcept {
    return (bucket(hash).filter & filter_bit(hash)) != 0 && search_and_take(hash);
  }

  // Forgets the oldest ghosts until the usage is at most `limit`.
  void trim(std::size_t limit) noexcept;

  // These start to fetch what `take` and `trim` will need. The second takes each of the three
  // oldest ghosts a step further than its last call did.
  void prefetch(std::uint64_t hash) const { detail::prefetch(&buckets_[index_of(hash)]); }
  void prefetch_oldest() const {
    const Ghost& oldest = ghosts_[ghosts_[0].newer];
    const Ghost& second = ghosts_[oldest.newer];
    prefetch_chain(oldest.hash);
    detail::prefetch(&ghosts_[oldest.next]);
    prefetch(second.hash);
    detail::prefetch(&ghosts_[second.newer]);
  }

 private:
  using Slot = std::uint32_t;  // An index into `ghosts_`; 0 is none.

  struct alignas(32) Ghost {  // So it lies in one cache line.
    std::uint64_t hash = 0;
    std::size_t size = 0;  // 0 if the slot is unused.
    Slot older = 0;        // Or the previous among the unused, unless it is the first.
    Slot newer = 0;
    Slot next = 0;  // In its bucket's chain, or among the unused.
  };

  // The filter has the bit of each ghost in the chain, so most searches end without reading one.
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

  // Goes further than `prefetch`, to the first ghost that `take` would read. It waits for the
  // bucket.
  void prefetch_chain(std::uint64_t hash) const {
    const Bucket& home = buckets_[index_of(hash)];
    const auto may_hold = static_cast<Slot>((home.filter & filter_bit(hash)) != 0);
    detail::prefetch(&ghosts_[home.first & -may_hold]);
  }

  void chain(Slot slot) noexcept;
  void chain_all(Slot first) noexcept;
  bool search_and_take(std::uint64_t hash) noexcept;

  // Makes one more slot unused; false if it cannot.
  bool grow() noexcept;
  void add_bucket();

  // Gives up the last slot. Requires that some slot is unused.
  void shrink() noexcept;
  void remove_bucket() noexcept;

  PagedArray<Ghost> ghosts_;    // A ring through slot 0, which stands for both ends.
  PagedArray<Bucket> buckets_;  // Half as many again as the ghosts.
  std::size_t mask_ = 0;        // Covers the index of every bucket.
  Slot unused_ = 0;
  Slot count_ = 0;
  std::size_t usage_ = 0;
};

}  // namespace tenure::detail

#endif  // TENURE_LIB_POLICY_PARTS_GHOST_LIST_H_
