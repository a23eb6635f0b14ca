// Lifetimes, which RocksDB's own caches do not have, must not upset what it counts on.

#include <chrono>

#include "rocksdb/caches.h"
#include "support/manual_clock.h"

namespace tenure::test {
namespace {

using namespace std::chrono_literals;

// The cache has a capacity of 8, and its entries live for a second.
void with_each_lifetime(const std::function<void(Numbers&, ManualClock&)>& check) {
  for (Lifetime Options::*const lifetime : {&Options::ttl, &Options::max_idle}) {
    ManualClock clock;
    Options options{.capacity = 8, .clock = clock.reader()};
    options.*lifetime = 1s;
    Numbers blocks(make_rocksdb_cache(options));
    check(blocks, clock);
  }
}

void let_all_expire(Numbers& blocks, ManualClock& clock) {
  for (int round = 0; round < 3; ++round) {
    clock.advance(1h);
    inner_cache(*blocks.cache).erase_expired();
  }
}

TEST_CASE("a reservation and an entry of no charge never expire") {
  with_each_lifetime([](Numbers& blocks, ManualClock& clock) {
    Handle* const reservation = reserve(*blocks.cache, "reserved", 6);
    Handle* const collector = blocks.hold(0, 0, 0);
    blocks.put(1, 10);
    let_all_expire(blocks, clock);
    CHECK(blocks.deleted == std::vector{10});
    CHECK(blocks.get(0) == 0);
    CHECK(count_entries(*blocks.cache) == 2);

    for (int key = 2; key < 10; ++key) blocks.put(key, key);
    CHECK(blocks.deleted.size() == 7);
    CHECK(blocks.cache->Release(reservation, /*erase_if_last_ref=*/true));
    CHECK(blocks.usage() == 2);
    blocks.cache->Release(collector);
  });
}

TEST_CASE("a held block is charged until its release, whether it expires or was erased") {
  with_each_lifetime([](Numbers& blocks, ManualClock& clock) {
    Handle* const expired = blocks.hold(1, 10, 4);
    Handle* const erased = blocks.hold(2, 20, 2);
    blocks.erase(2);
    let_all_expire(blocks, clock);
    CHECK(blocks.get(1) == -1);
    CHECK(blocks.usage() == 6);
    CHECK(blocks.cache->Release(expired));
    CHECK(blocks.cache->Release(erased));
    CHECK(blocks.deleted == std::vector{10, 20});
    CHECK(blocks.usage() == 0);
  });
}

TEST_CASE("a strict cache does not take a held block that has expired for free room") {
  for (const int key : {1, 2}) {
    with_each_lifetime([key](Numbers& blocks, ManualClock& clock) {
      blocks.cache->SetStrictCapacityLimit(true);
      Handle* const held = blocks.hold(1, 10, 6);
      clock.advance(1h);
      Numbers::Value value{&blocks, key, 20};
      Handle* handle = nullptr;
      REQUIRE(insert(blocks, &value, 3, &handle).IsMemoryLimit());
      blocks.put(2, 21, 2);
      CHECK(blocks.usage() == 8);
      blocks.cache->Release(held);
    });
  }
}

TEST_CASE("a block over the capacity goes with its last release, though it has expired") {
  with_each_lifetime([](Numbers& blocks, ManualClock& clock) {
    Handle* const held = blocks.hold(1, 10, 20);
    clock.advance(1h);
    CHECK(blocks.usage() == 20);
    CHECK(blocks.cache->Release(held));
    CHECK(blocks.usage() == 0);
  });
}

}  // namespace
}  // namespace tenure::test
