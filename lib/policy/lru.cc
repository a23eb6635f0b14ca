// LRU: evict the entry requested least recently. It misses at most k times as often as the optimum
// (Sleator and Tarjan, CACM 1985). Hits reorder the list under the lock, so the order is exact.

#include "policy/built_in.h"
#include "policy/parts/queue_policy.h"

namespace tenure::detail {
namespace {

class Lru final : public QueuePolicy {
 public:
  void hit(Entry& entry) override { queue().renew(entry); }
  EntryList* recency_list() noexcept override { return &queue(); }

  bool foresee(const Forecast& forecast) const noexcept override {
    forecast.prefetch_neighbours();
    return true;
  }
};

}  // namespace

std::unique_ptr<Policy> make_lru(std::uint64_t /*seed*/) { return std::make_unique<Lru>(); }

}  // namespace tenure::detail
