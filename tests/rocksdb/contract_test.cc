#include "support/block_contract.h"
#include "support/hosts.h"
#include "tenure/rocksdb.h"

#include <set>

namespace tenure::test {
namespace {

using Handle = rocksdb::Cache::Handle;

struct RocksDb {
  using Cache = rocksdb::Cache;
  using Slice = rocksdb::Slice;

  static Handle* insert(Cache& cache, const Slice& key, void* value, std::size_t charge,
                        Cache::DeleterFn deleter) {
    Handle* handle = nullptr;
    CHECK(cache.Insert(key, value, charge, deleter, &handle).ok());
    return handle;
  }
  static std::size_t usage(const Cache& cache) { return cache.GetUsage(); }
};

using Numbers = Blocks<RocksDb>;
using Make = std::function<Numbers(std::size_t capacity)>;

Numbers theirs(std::size_t capacity) {
  rocksdb::LRUCacheOptions options(capacity, /*num_shard_bits=*/0, /*strict_capacity_limit=*/false,
                                   /*high_pri_pool_ratio=*/0);
  options.metadata_charge_policy = rocksdb::kDontChargeCacheMetadata;
  return Numbers(rocksdb::NewLRUCache(options));
}

Make ours(const std::string& policy, std::size_t shards = 0) {
  return [=](std::size_t capacity) {
    return Numbers(make_rocksdb_cache({.capacity = capacity, .policy = policy, .shards = shards}));
  };
}

void on_both(const std::function<void(const Make&)>& check) {
  check(theirs);
  check(ours("default", 4));
  for_each_recommended_policy([&](const std::string& policy) { check(ours(policy)); });
}

rocksdb::Status insert(Numbers& blocks, Numbers::Value* value, std::size_t charge,
                       Handle** handle) {
  return blocks.cache->Insert(Numbers::name(value->key), value, charge, Numbers::destroy, handle);
}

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
    int visits = 0;
    blocks.cache->ApplyToAllEntries([&](auto&&...) { ++visits; }, {});
    CHECK(visits == 1);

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
    Handle* const handle = RocksDb::insert(cache, "reserved", nullptr, 256 << 10, nullptr);
    CHECK(cache.Value(handle) == nullptr);
    CHECK((cache.GetDeleter(handle) == nullptr));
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
    CHECK((blocks.cache->GetDeleter(held) == &Numbers::destroy));
    blocks.cache->Release(held);
  });
}

TEST_CASE("a deleter may call the cache") {
  on_both([](const Make& make) {
    auto blocks = make(10);
    const auto erase_one = [](const rocksdb::Slice&, void* all) {
      static_cast<Numbers*>(all)->erase(1);
    };
    blocks.put(1, 10);
    CHECK(blocks.cache->Insert("other", &blocks, 1, erase_one).ok());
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
          [&](const rocksdb::Slice& key, void* value, std::size_t charge, auto deleter) {
            if (charge != 2) return;
            const int number = *seen.insert(static_cast<Numbers::Value*>(value)->number);
            CHECK(key.ToString() == Numbers::name(number));
            CHECK((deleter == &Numbers::destroy));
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
      using enum rocksdb::Cache::Priority;
      const auto priority = key % 2 == 0 ? HIGH : LOW;
      REQUIRE(
          blocks.cache->Insert(std::to_string(key), nullptr, 1, nullptr, &handle, priority).ok());
    }
    blocks.cache->Release(handle);
  }
  CHECK(2 * misses[0] < misses[1]);
}

TEST_CASE("options that would change the host's charges are refused") {
  CHECK_THROWS_AS(make_rocksdb_cache({.capacity = 9, .measure_memory = true}),
                  std::invalid_argument);
  CHECK_THROWS_AS(make_rocksdb_cache({.capacity = 9, .max_entry_size = 1}), std::invalid_argument);
}

}  // namespace
}  // namespace tenure::test
