// A sandbox may begin to refuse membarrier at any time, which a recording uses to be quick.

#include <future>

#include "base/system.h"
#include "recording/event.h"
#include "support/caches.h"
#include "support/refuse_barrier.h"

namespace tenure::test {
namespace {

TEST_CASE("a recording stays whole when the system begins to refuse its barrier") {
  Cache<int, int> cache({.capacity = 1});
  cache.start_recording_in_memory(10);
  cache.get(1);
  CHECK(detail::CacheAccess::recent_requests(cache).events.back().kind == detail::EventKind::kMiss);
  std::async(std::launch::async, [&] {
    REQUIRE(refuse_barrier());
    REQUIRE_FALSE(detail::process_barrier());
    CHECK_NOTHROW(cache.stop_recording());
    cache.start_recording_in_memory(10);
  }).get();
  cache.put(1, 1);
  cache.get(1);
  CHECK(detail::CacheAccess::recent_requests(cache).events.back().kind == detail::EventKind::kHit);
  CHECK_NOTHROW(cache.stop_recording());
}

}  // namespace
}  // namespace tenure::test
