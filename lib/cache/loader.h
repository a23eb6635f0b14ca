// Loading: one call of a loader for a key, however many callers want it.

#ifndef TENURE_LIB_CACHE_LOADER_H_
#define TENURE_LIB_CACHE_LOADER_H_

#include <cstddef>
#include <optional>
#include <span>
#include <vector>

#include "cache/claim.h"
#include "tenure/detail/base/function_ref.h"

namespace tenure::detail {

// Thread-safe.
class Loader {
 public:
  Loader(bool cost_is_load_time, const LoadServices& services)
      : cost_is_load_time_(cost_is_load_time), services_(services) {}

  const LoadServices& services() const { return services_; }

  // Returns an entry for the key, which was just missed, pinned, or null if its load is declined.
  // It calls the loader unless another is loading the key.
  Entry* load(const SingleLoad& load, const LoadOptions& options);

  // Delivers an entry for each key whose load is not declined. It loads those that no other is
  // loading in one call, and only then waits for the rest.
  void load_all(BulkLoad& load, const LoadOptions& options);

  // Calls a loader, and counts it. Returns the cost that its time gives each of `entries`, if any.
  std::optional<double> time_load(std::size_t entries, FunctionRef<void()> call);

  // Likewise for a load that began at `start`, and has ended.
  std::optional<double> count_load(Time start, std::size_t entries);
  void count_failure(Time start) noexcept;

  // Waits for a load, and returns its entry, pinned, or null if it was declined. Throws its error.
  InternalPin await(LoadResult& result, Patience& patience);

 private:
  // As `await`, for any claim that has been met.
  InternalPin entry_of(Claim& claim, Patience& patience);
  InternalPin await_or_fall_back(const Claim& claim, Patience& patience);
  void count_or_throw(const LoadOutcome& outcome);

  // Returns the positions that need another round, because others declined them.
  std::vector<std::size_t> load_round(BulkLoad& load, std::span<const std::size_t> positions,
                                      Patience& patience);

  const bool cost_is_load_time_;
  const LoadServices services_;
  WaitGraph& waits_ = WaitGraph::of_this_library();
};

}  // namespace tenure::detail

#endif  // TENURE_LIB_CACHE_LOADER_H_
