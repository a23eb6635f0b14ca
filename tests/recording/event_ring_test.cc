#include "recording/event_ring.h"

#include <doctest/doctest.h>

namespace tenure::detail {
namespace {

// They take one slot or two, so that some lie across the ring's end.
Event nth_event(std::uint64_t nth) {
  return {nth % 2 == 0 ? EventKind::kHit : EventKind::kTime, ~nth, nth % 3 == 0 ? nth : 1,
          nth % 5 == 0 ? 0.5 : 1};
}

TEST_CASE("a ring that is filled to its limit gives back every event, lap after lap") {
  EventRing ring;
  ring.allocate();
  std::uint64_t pushed = 0;
  std::uint64_t read = 0;
  for (int lap = 0; lap < 4; ++lap) {
    for (; ring.end() < ring.limit(); ++pushed) ring.push(pushed, nth_event(pushed));
    EventRing::Reader reader(ring);
    for (; reader.has_before(pushed); ++read) {
      REQUIRE(reader.stamp() == read);
      REQUIRE(reader.pop() == nth_event(read));
    }
    CHECK(read == pushed);
    CHECK(ring.end() >= ring.limit());
    reader.release();
  }
}

TEST_CASE("a ring's reader sees no later event, and none is left after a reset") {
  EventRing ring;
  ring.allocate();
  ring.push(5, {});
  EventRing::Reader reader(ring);
  ring.push(6, {});
  CHECK_FALSE(reader.has_before(5));
  REQUIRE(reader.has_before(6));
  reader.pop();
  CHECK_FALSE(reader.has_before(7));
  ring.reset();
  CHECK_FALSE(EventRing::Reader(ring).has_before(7));
}

}  // namespace
}  // namespace tenure::detail
