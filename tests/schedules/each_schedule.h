// What the schedule tests share. To replay one schedule, set TENURE_SCHEDULE to its seed.

#ifndef TENURE_TESTS_SCHEDULES_EACH_SCHEDULE_H_
#define TENURE_TESTS_SCHEDULES_EACH_SCHEDULE_H_

#include <doctest/doctest.h>

#include <cstdint>
#include <cstdlib>
#include <string>

#include "schedules/scheduler.h"

namespace tenure::test {

template <typename Body>
void for_each_schedule(std::uint64_t count, Body body) {
  const char* const chosen = std::getenv("TENURE_SCHEDULE");  // NOLINT(concurrency-mt-unsafe)
  const std::uint64_t first = chosen != nullptr ? std::stoull(chosen) : 0;
  for (std::uint64_t seed = first; seed < (chosen != nullptr ? first + 1 : count); ++seed) {
    CAPTURE(seed);
    body(seed);
  }
}

// The second locks for a hit.
inline const char* policy_for(std::uint64_t seed) { return seed % 2 == 0 ? "default" : "lru"; }

}  // namespace tenure::test

#endif  // TENURE_TESTS_SCHEDULES_EACH_SCHEDULE_H_
