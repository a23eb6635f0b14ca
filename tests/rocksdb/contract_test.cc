#include <set>

#include "rocksdb/caches.h"

namespace tenure::test {
namespace {

TEST_CASE("RocksDB's cache and ours keep the contract of a block cache") {
  on_both([](const Make& make) { check_block_contract(make); });
  for (const Make& make : {Make(theirs), ours("lru")}) check_evicts_by_recency(make);
}

TEST_CASE("a strict cache that is full refuses a handle, and the caller keeps the value") {
  on_both([](const Make& make) {
    auto blocks = make(10);
    blocks.cache->SetStrictCapacityLimit(true);
    CHECK(blocks.cache->HasStrictCapacityLimit());
    blocks.put(9, 90, 4);
    Handle* const held = blocks.hold(1, 10, 8);
    for (const int key : {1, 2}) {
      Numbers::Value value{&blocks, key, 20};
      Handle* handle = held;
      CHECK(insert(blocks, &value, 3, &handle).IsMemoryLimit());
      CHECK(handle == nullptr);
    }
    CHECK(blocks.get(1) == 10);
    CHECK(blocks.usage() == 8);

    blocks.erase(1);
    Numbers::Value value{&blocks, 3, 30};
    Handle* handle = nullptr;
    CHECK(insert(blocks, &value, 3, &handle).IsMemoryLimit());
    CHECK(blocks.cache->Release(held));
    blocks.put(3, 31, 10);
    CHECK(blocks.deleted == std::vector{90, 10});
  });
}

TEST_CASE("without a handle and without room, an insertion succeeds and runs the deleter") {
  on_both([](const Make& make) {
    for (const bool strict : {false, true}) {
      auto blocks = make(10);
      blocks.cache->SetStrictCapacityLimit(strict);
      Handle* const held = blocks.hold(1, 10, 8);
      CHECK(insert(blocks, new Numbers::Value{&blocks, 2, 20}, 3, nullptr).ok());
      CHECK(insert(blocks, new Numbers::Value{&blocks, 3, 30}, 2, nullptr).ok());
      CHECK(blocks.deleted == std::vector{20});
      CHECK(blocks.get(3) == 30);
      CHECK(blocks.cache->GetPinnedUsage() == 8);
      blocks.cache->Release(held);
    }
  });
}

TEST_CASE("an entry over the capacity is found and charged until its last release") {
  on_both([](const Make& make) {
    for (const std::size_t capacity : {0, 5, 10}) {
      auto blocks = make(capacity);
      Handle* const first = blocks.hold(1, 10, 7);
      Handle* const second = blocks.hold(2, 20, 7);
      CHECK(blocks.get(2) == 20);
      CHECK(blocks.usage() == 14);
      CHECK(blocks.cache->Release(second));
      CHECK(blocks.deleted == std::vector{20});
      CHECK(blocks.cache->Release(first) == (capacity < 7));
      CHECK(blocks.usage() == (capacity < 7 ? 0 : 7));
    }
  });
}

TEST_CASE("an erased or replaced entry is charged, and unseen, until its last release") {
  on_both([](const Make& make) {
    auto blocks = make(10);
    Handle* const old = blocks.hold(1, 10, 4);
    CHECK(blocks.cache->Ref(old));
    blocks.put(1, 11, 3);
    CHECK(blocks.usage() == 7);
    CHECK(blocks.cache->GetPinnedUsage() == 4);
    // In 7.8, RocksDB's own cache does not give its number of entries here.
    if (blocks.cache->Name() != std::string("LRUCache"))
      CHECK(blocks.cache->GetOccupancyCount() == 1);
    CHECK(count_entries(*blocks.cache) == 1);

    for (int key = 2; key < 20; ++key) blocks.put(key, key, 3);
    CHECK(blocks.usage() == 10);
    blocks.cache->EraseUnRefEntries();
    CHECK_FALSE(blocks.cache->Release(old));
    CHECK(blocks.usage() == 4);
    CHECK(blocks.cache->Release(old));
    CHECK(blocks.usage() == 0);
    CHECK(blocks.cache->GetPinnedUsage() == 0);
  });
}

TEST_CASE("a reservation has no value or deleter, and is uncharged by its last release") {
  on_both([](const Make& make) {
    auto blocks = make(1 << 20);
    rocksdb::Cache& cache = *blocks.cache;
    Handle* const handle = reserve(cache, "reserved", 256 << 10);
    CHECK(cache.Value(handle) == nullptr);
    CHECK((deleter_of(cache, handle) == no_deleter()));
    CHECK(cache.GetCharge(handle) == 256 << 10);
    CHECK_FALSE(cache.Release(cache.Lookup("reserved"), /*erase_if_last_ref=*/true));
    CHECK(cache.GetPinnedUsage() == 256 << 10);
    std::jthread([&] { CHECK(cache.Release(handle, /*erase_if_last_ref=*/true)); }).join();
    CHECK(cache.GetUsage() == 0);
    CHECK(cache.GetPinnedUsage() == 0);
  });
}

TEST_CASE("a lower capacity evicts what is not held") {
  on_both([](const Make& make) {
    auto blocks = make(10);
    Handle* const held = blocks.hold(0, 0, 0);
    for (int key = 1; key <= 10; ++key) blocks.put(key, key);
    blocks.cache->SetCapacity(4);
    CHECK(blocks.cache->GetCapacity() == 4);
    CHECK(blocks.deleted.size() == 6);
    CHECK(blocks.get(0) == 0);
    CHECK((deleter_of(*blocks.cache, held) == deleter<Numbers::destroy>()));
    blocks.cache->Release(held);
  });
}

void erase_one(const rocksdb::Slice* /*key*/, void* all) { static_cast<Numbers*>(all)->erase(1); }

TEST_CASE("a deleter may call the cache") {
  on_both([](const Make& make) {
    auto blocks = make(10);
    blocks.put(1, 10);
    CHECK(insert(*blocks.cache, "other", &blocks, 1, deleter<erase_one>(), nullptr).ok());
    blocks.cache->Erase("other");
    CHECK(blocks.deleted == std::vector{10});
  });
}

TEST_CASE("each unchanged entry is visited once, as it was inserted, while the table grows") {
  on_both([](const Make& make) {
    auto blocks = make(1 << 20);
    for (int key = 0; key < 100; ++key) blocks.put(key, key, 2);
    std::atomic<bool> grown = false;
    const std::jthread grow([&] {
      for (int key = 100; key < 3000; ++key) blocks.put(key, key);
      grown = true;
    });
    do {
      std::multiset<int> seen;
      blocks.cache->ApplyToAllEntries(
          [&](const rocksdb::Slice& key, void* value, std::size_t charge, Deleter given) {
            if (charge != 2) return;
            const int number = *seen.insert(static_cast<Numbers::Value*>(value)->number);
            CHECK(key.ToString() == Numbers::name(number));
            CHECK((given == deleter<Numbers::destroy>()));
          },
          {});
      CHECK(seen.size() == 100);
      CHECK(std::ranges::adjacent_find(seen) == seen.end());
    } while (!grown);
  });
}

TEST_CASE("entries of high priority outlast others that are used as much") {
  auto blocks = ours("default")(200);
  detail::Random random(1);
  std::array<int, 2> misses{};
  for (int i = 0; i < 20'000; ++i) {
    const std::uint64_t key = random.below(400);
    Handle* handle = blocks.cache->Lookup(std::to_string(key));
    if (handle == nullptr) {
      ++misses[key % 2];
      const Priority priority = key % 2 == 0 ? Priority::HIGH : Priority::LOW;
      REQUIRE(
          insert(*blocks.cache, std::to_string(key), nullptr, 1, no_deleter(), &handle, priority)
              .ok());
    }
    blocks.cache->Release(handle);
  }
  CHECK(2 * misses[0] < misses[1]);
}

#if ROCKSDB_MAJOR >= 8

Handle* stand_alone(Numbers& blocks, Numbers::Value* value, std::size_t charge,
                    bool allow_uncharged) {
  return blocks.cache->CreateStandalone(Numbers::name(value->key), value,
                                        deleter<Numbers::destroy>(), charge, allow_uncharged);
}

TEST_CASE("a standalone entry is charged and unseen, and leaves its key's entry alone") {
  on_both([](const Make& make) {
    for (const std::size_t charge : {0, 4, 25}) {
      auto blocks = make(10);
      Handle* const found = blocks.hold(1, 10, 2);
      Handle* const apart = stand_alone(blocks, new Numbers::Value{&blocks, 1, 11}, charge, false);
      CHECK(blocks.number(apart) == 11);
      CHECK(blocks.cache->GetCharge(apart) == charge);
      CHECK(blocks.get(1) == 10);
      CHECK(count_entries(*blocks.cache) == 1);
      CHECK(blocks.usage() == 2 + charge);
      CHECK(blocks.cache->GetPinnedUsage() == 2 + charge);

      CHECK(blocks.cache->Ref(apart));
      CHECK_FALSE(blocks.cache->Release(apart));
      CHECK(blocks.cache->Release(apart, /*erase_if_last_ref=*/charge == 4));
      CHECK(blocks.deleted == std::vector{11});
      CHECK(blocks.usage() == 2);
      CHECK_FALSE(blocks.cache->Release(found));
    }
  });
}

TEST_CASE("a strict cache evicts for a standalone entry, and when full refuses it or its charge") {
  on_both([](const Make& make) {
    auto blocks = make(10);
    blocks.cache->SetStrictCapacityLimit(true);
    blocks.put(9, 90, 4);
    Handle* const first = stand_alone(blocks, new Numbers::Value{&blocks, 1, 10}, 8, false);
    CHECK(blocks.deleted == std::vector{90});

    Numbers::Value refused{&blocks, 2, 20};
    CHECK(stand_alone(blocks, &refused, 3, /*allow_uncharged=*/false) == nullptr);
    blocks.cache->SetCapacity(5);
    Handle* const free = stand_alone(blocks, new Numbers::Value{&blocks, 3, 30}, 3, true);
    CHECK(blocks.cache->GetCharge(free) == 0);
    CHECK(blocks.usage() == 8);
    CHECK(blocks.cache->Release(free));
    CHECK(blocks.cache->Release(first));
    CHECK(blocks.deleted == std::vector{90, 30, 10});
    CHECK(blocks.usage() == 0);
  });
}

TEST_CASE("an asynchronous lookup is answered at once") {
  on_both([](const Make& make) {
    auto blocks = make(10);
    blocks.put(1, 10);
    const std::array keys = {Numbers::name(1), Numbers::name(2)};
    std::array<rocksdb::Cache::AsyncLookupHandle, 2> lookups;
    for (const int i : {0, 1}) {
      lookups[i].key = keys[i];
      lookups[i].helper = deleter<Numbers::destroy>();
      blocks.cache->StartAsyncLookup(lookups[i]);
      CHECK_FALSE(lookups[i].IsPending());
    }
    blocks.cache->WaitAll(lookups.data(), lookups.size());
    CHECK(lookups[1].Result() == nullptr);
    REQUIRE(lookups[0].Result() != nullptr);
    CHECK(blocks.number(lookups[0].Result()) == 10);
    blocks.cache->Release(lookups[0].Result());
    CHECK(blocks.cache->GetPinnedUsage() == 0);
  });
}

#endif
#if ROCKSDB_MAJOR * 100 + ROCKSDB_MINOR >= 907

TEST_CASE("a handle shows what was inserted, even to another cache of its kind") {
  on_both([](const Make& make) {
    auto blocks = make(10);
    const auto other = make(10);
    for (Handle* const handle :
         {blocks.hold(21, 10, 3),
          stand_alone(blocks, new Numbers::Value{&blocks, 21, 11}, 3, false)}) {
      int visits = 0;
      other.cache->ApplyToHandle(
          blocks.cache.get(), handle,
          [&](const rocksdb::Slice& key, void* value, std::size_t charge, Deleter given) {
            ++visits;
            CHECK(key.ToString() == Numbers::name(21));
            CHECK(value == blocks.cache->Value(handle));
            CHECK(charge == 3);
            CHECK(given == deleter<Numbers::destroy>());
          });
      CHECK(visits == 1);
      blocks.cache->Release(handle);
    }
  });
}

#endif

TEST_CASE("options that would change the host's charges are refused") {
  CHECK_THROWS_AS(make_rocksdb_cache({.capacity = 9, .measure_memory = true}),
                  std::invalid_argument);
  CHECK_THROWS_AS(make_rocksdb_cache({.capacity = 9, .max_entry_size = 1}), std::invalid_argument);
}

}  // namespace
}  // namespace tenure::test
