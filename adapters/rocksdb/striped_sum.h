// A sum that many threads change often and that is seldom read.

#ifndef TENURE_ADAPTERS_ROCKSDB_STRIPED_SUM_H_
#define TENURE_ADAPTERS_ROCKSDB_STRIPED_SUM_H_

#include <algorithm>
#include <array>
#include <atomic>
#include <cstddef>

namespace tenure::detail {

// Exact when no change is in progress. One thread may subtract what another added.
class StripedSum {
 public:
  void add(std::size_t amount) { own().fetch_add(amount, std::memory_order_relaxed); }
  void subtract(std::size_t amount) { own().fetch_sub(amount, std::memory_order_relaxed); }

  std::size_t get() const {
    std::size_t sum = 0;
    for (const Stripe& stripe : stripes_) sum += stripe.sum.load(std::memory_order_relaxed);
    return std::max<std::ptrdiff_t>(sum, 0);  // It may see a subtraction and not its addition.
  }

 private:
  struct alignas(64) Stripe {
    std::atomic<std::size_t> sum{0};
  };

  std::atomic<std::size_t>& own() {
    static std::atomic<std::size_t> threads{0};
    thread_local const std::size_t number = threads++;
    return stripes_[number % stripes_.size()].sum;
  }

  std::array<Stripe, 64> stripes_;
};

}  // namespace tenure::detail

#endif  // TENURE_ADAPTERS_ROCKSDB_STRIPED_SUM_H_
