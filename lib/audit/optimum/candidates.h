// The entries that a schedule could evict, of which it wants the one with the highest rank.

#ifndef TENURE_LIB_AUDIT_OPTIMUM_CANDIDATES_H_
#define TENURE_LIB_AUDIT_OPTIMUM_CANDIDATES_H_

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <utility>
#include <vector>

#include "trace/model/op_log.h"

namespace tenure::detail {

struct EvictionCandidate {
  double rank;
  std::uint32_t request;  // The step that it is kept for, after which it is no candidate.
  KeyId key;

  bool operator<(const EvictionCandidate& other) const {
    return rank != other.rank ? rank < other.rank : request < other.request;
  }
};

// Most candidates are requested long before they would be evicted. So only those that reach a bar
// are kept in a heap, and the others wait behind it in no order. `now` is the present step.
class Candidates {
 public:
  void push(EvictionCandidate candidate, std::size_t now) {
    if (all_.size() >= regroup_at_) regroup(now);
    all_.push_back(candidate);
    if (candidate.rank < bar_) return;
    std::swap(all_[in_heap_++], all_.back());
    std::push_heap(all_.begin(), all_.begin() + in_heap_);
  }

  // Requires that there is one.
  EvictionCandidate pop(std::size_t now) {
    while (true) {
      if (in_heap_ == 0) regroup(now);
      std::pop_heap(all_.begin(), all_.begin() + in_heap_--);
      const EvictionCandidate top = std::exchange(all_[in_heap_], EvictionCandidate(all_.back()));
      all_.pop_back();
      if (top.request > now) return top;
    }
  }

 private:
  // One candidate in so many is sampled, and about as many reach the bar.
  static constexpr std::size_t kPart = 16;

  // Drops those that have been requested, and sets the bar anew.
  void regroup(std::size_t now) {
    std::size_t left = 0;  // std::erase_if would mispredict its branch half of the time.
    for (const EvictionCandidate candidate : all_) {
      all_[left] = candidate;
      left += candidate.request > now ? 1 : 0;
    }
    all_.resize(left);
    regroup_at_ = 2 * left + kPart;

    std::vector<double> sample;
    for (std::size_t i = 0; i < left; i += kPart) sample.push_back(all_[i].rank);
    if (!sample.empty()) {
      const auto nth = sample.begin() + sample.size() / kPart;
      std::ranges::nth_element(sample, nth, std::greater());
      bar_ = *nth;
    }
    const auto end =
        std::partition(all_.begin(), all_.end(),
                       [&](const EvictionCandidate& candidate) { return candidate.rank >= bar_; });
    std::make_heap(all_.begin(), end);
    in_heap_ = end - all_.begin();
  }

  std::vector<EvictionCandidate> all_;  // The heap, and then the others.
  std::size_t in_heap_ = 0;
  double bar_ = 0;
  std::size_t regroup_at_ = 0;
};

}  // namespace tenure::detail

#endif  // TENURE_LIB_AUDIT_OPTIMUM_CANDIDATES_H_
