// What a replay can tell a policy of the requests that are about to come.

#ifndef TENURE_LIB_POLICY_FORECAST_H_
#define TENURE_LIB_POLICY_FORECAST_H_

#include <cstdint>
#include <span>

#include "tenure/detail/base/raw.h"
#include "tenure/entry.h"

namespace tenure::detail {

// The next few requests, as they would fare if nothing changed before them.
struct Forecast {
  std::span<const Entry* const> hits;     // Each is tracked now.
  std::span<const std::uint64_t> misses;  // Their hashes.

  // Starts to fetch what moving the hit entries in their lists will write to.
  void prefetch_neighbours() const {
    for (const Entry* entry : hits) {
      // A null address would cost a walk of the page tables each time.
      const Entry* const older = EntryList::older(*entry);
      const Entry* const newer = EntryList::newer(*entry);
      prefetch(older != nullptr ? older : entry);
      prefetch(newer != nullptr ? newer : entry);
    }
  }
};

}  // namespace tenure::detail

#endif  // TENURE_LIB_POLICY_FORECAST_H_
