// What a cache keeps for each thread, so that a hit writes to no shared cache line.

#ifndef TENURE_DETAIL_CACHE_THREAD_STATE_H_
#define TENURE_DETAIL_CACHE_THREAD_STATE_H_

#include <cstdint>
#include <optional>

#include "tenure/detail/base/counter.h"
#include "tenure/detail/base/per_thread.h"
#include "tenure/detail/memory/free_list.h"
#include "tenure/detail/policy/miss.h"
#include "tenure/entry.h"

namespace tenure::detail {

// Other threads read only the counters.
struct alignas(kCacheLine) ThreadState {
  void count_answer(const Entry& answer) {
    answered.add();
    answered_cost.add(answer.cost());
  }

  void note_write(std::uint64_t hash) { watched_writes += hash == watched ? 1 : 0; }

  Counter<> hits;
  Counter<> misses;
  MissSampler miss_sampler;

  // The hash of the last miss, while no entry has answered it, and the misses that were answered.
  std::optional<std::uint64_t> open_miss;
  Counter<> answered;
  Counter<double> answered_cost;

  // The hash of a key whose update is in progress, and a count of the thread's writes to such keys.
  std::optional<std::uint64_t> watched;
  std::uint64_t watched_writes = 0;

  Counter<> loads;
  Counter<> load_failures;
  Counter<> load_nanoseconds;
  Counter<> load_timeouts;
  Counter<> stale_answers;

  Spares spares;
};

using Threads = PerThread<ThreadState>;

}  // namespace tenure::detail

#endif  // TENURE_DETAIL_CACHE_THREAD_STATE_H_
