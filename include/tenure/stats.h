// What a cache has done since it was made.

#ifndef TENURE_STATS_H_
#define TENURE_STATS_H_

#include <chrono>
#include <cstdint>

namespace tenure {

// Exact when no call is in progress. Otherwise each field is read at a slightly different moment.
struct Stats {
  std::uint64_t hits = 0;
  std::uint64_t misses = 0;

  // A miss costs what the entry that answers it does: the loaded one, or the one that its thread
  // puts for that key before it misses again. Any other miss costs 1.
  double miss_cost = 0;

  // Loads, refreshes among them, that succeeded and that failed, and the time in both.
  std::uint64_t loads = 0;
  std::uint64_t load_failures = 0;
  std::chrono::nanoseconds load_time{0};

  // Removed values, by cause.
  std::uint64_t evictions = 0;
  std::uint64_t expirations = 0;
  std::uint64_t replacements = 0;
  std::uint64_t erasures = 0;
  std::uint64_t clearances = 0;

  // Calls of `Hooks::on_removal`, and of functions given to `LoadFuture::then`, that threw.
  std::uint64_t listener_failures = 0;

  // Waits for a load that were given up, and misses that `Options::stale_if_error` answered.
  std::uint64_t load_timeouts = 0;
  std::uint64_t stale_answers = 0;

  // The share of lookups that hit; 0 before the first.
  double hit_ratio() const {
    return hits == 0 ? 0 : static_cast<double>(hits) / static_cast<double>(hits + misses);
  }
};

}  // namespace tenure

#endif  // TENURE_STATS_H_
