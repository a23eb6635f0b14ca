// What LevelDB and RocksDB both expect of a cache. Each check must pass on theirs as well as ours.

#ifndef TENURE_TESTS_SUPPORT_BLOCK_CONTRACT_H_
#define TENURE_TESTS_SUPPORT_BLOCK_CONTRACT_H_

#include <doctest/doctest.h>

#include <atomic>
#include <cstddef>
#include <mutex>
#include <string>
#include <vector>

#include "base/random.h"
#include "support/caches.h"

namespace tenure::test {

// A host's cache of numbers, which notes their deletion. `Host` gives `Cache`, `Slice`, `usage`
// and `insert<destroy>`.
template <typename Host>
class Blocks {
 public:
  using Handle = typename Host::Cache::Handle;
  using Deleted = std::vector<int>;

  explicit Blocks(std::shared_ptr<typename Host::Cache> new_cache) : cache(std::move(new_cache)) {}

  // Keys vary in length, to either side of a block's 16 bytes.
  static std::string name(int key) { return std::string(key % 30, '\0') + std::to_string(key); }

  struct Value {
    Blocks* blocks;
    int key;
    int number;
  };

  // The key is null if the host gives none.
  static void destroy(const typename Host::Slice* key, void* pointer) {
    const std::unique_ptr<Value> value(static_cast<Value*>(pointer));
    if (key != nullptr) CHECK(key->ToString() == name(value->key));
    const std::lock_guard lock(value->blocks->mutex_);
    value->blocks->deleted.push_back(value->number);
  }

  Handle* hold(int key, int number, std::size_t charge = 1) {
    return Host::template insert<destroy>(*cache, name(key), new Value{this, key, number}, charge);
  }
  void put(int key, int number, std::size_t charge = 1) {
    cache->Release(hold(key, number, charge));
  }

  Handle* find(int key) { return cache->Lookup(name(key)); }
  int number(Handle* handle) { return static_cast<Value*>(cache->Value(handle))->number; }

  // -1 if the key has none.
  int get(int key) {
    Handle* const handle = find(key);
    if (handle == nullptr) return -1;
    const int found = number(handle);
    cache->Release(handle);
    return found;
  }

  void erase(int key) { cache->Erase(name(key)); }
  std::size_t usage() const { return Host::usage(*cache); }

 private:
  std::mutex mutex_;

 public:
  Deleted deleted;
  std::shared_ptr<typename Host::Cache> cache;
};

// `make(capacity)` gives a Blocks.
void check_block_contract(const auto& make) {
  using Deleted = std::vector<int>;
  {
    INFO("the deleter runs in the overwrite, the erase or the destruction");
    auto blocks = make(1000);
    CHECK(blocks.get(1) == -1);
    blocks.put(1, 10);
    blocks.put(2, 20, 0);
    blocks.put(1, 11, 5);
    CHECK(blocks.deleted == Deleted{10});
    CHECK(blocks.get(1) == 11);
    CHECK(blocks.usage() == 5);
    blocks.erase(1);
    blocks.erase(1);
    CHECK(blocks.deleted == Deleted{10, 11});
    CHECK(blocks.get(2) == 20);
    blocks.cache = nullptr;
    CHECK(blocks.deleted == Deleted{10, 11, 20});
  }
  {
    INFO("handles are counted, are equal, and outlast an overwrite and an erase");
    auto blocks = make(1000);
    auto* const old = blocks.hold(1, 10);
    CHECK(blocks.find(1) == old);
    auto* const fresh = blocks.hold(1, 11);
    blocks.erase(1);
    CHECK(blocks.get(1) == -1);
    blocks.cache->Release(old);
    CHECK(blocks.number(old) == 10);
    CHECK(blocks.deleted.empty());
    std::jthread([&] { blocks.cache->Release(old); }).join();
    CHECK(blocks.deleted == Deleted{10});
    CHECK(blocks.number(fresh) == 11);
    blocks.cache->Release(fresh);
    CHECK(blocks.deleted == Deleted{10, 11});
  }
  {
    INFO("a new entry is found, a held one stays, and the rest keep within the capacity");
    auto blocks = make(1008);  // A multiple of LevelDB's 16 shards.
    auto* const held = blocks.hold(0, 0);
    for (int key = 1; key < 3000; ++key) {
      blocks.put(key, key, 1 + key % 2 * 9);
      REQUIRE(blocks.get(key) == key);
      REQUIRE(blocks.usage() <= 1008);
    }
    CHECK(blocks.get(0) == 0);
    blocks.cache->Release(held);
  }
  {
    INFO("held entries may exceed the capacity");
    auto blocks = make(16);
    std::vector<decltype(blocks.find(0))> handles(100);
    for (int key = 0; key < 100; ++key) handles[key] = blocks.hold(key, key);
    for (int key = 0; key < 100; ++key) CHECK(blocks.get(key) == key);
    CHECK(blocks.usage() == 100);
    for (auto* const handle : handles) blocks.cache->Release(handle);
    for (int key = 100; key < 1000; ++key) blocks.put(key, key);
    CHECK(blocks.usage() <= 16);
  }
  {
    INFO("identifiers count upward");
    auto blocks = make(1);
    const std::uint64_t first = blocks.cache->NewId();
    CHECK(blocks.cache->NewId() > first);
    CHECK(first < std::uint64_t{1} << 63);
  }
  {
    INFO("under threads, every value is right and is deleted once");
    auto blocks = make(64);
    std::atomic<std::size_t> made = 0;
    run_threads(3, [&](int thread) {
      detail::Random random(thread);
      for (int i = 0; i < 1500; ++i) {
        const int key = static_cast<int>(random.below(100));
        auto* handle = random.below(8) == 0 ? nullptr : blocks.find(key);
        if (handle == nullptr) {
          handle = blocks.hold(key, key, random.below(4));
          ++made;
        }
        if (random.below(8) == 0) blocks.erase(key);
        CHECK(blocks.number(handle) == key);
        blocks.cache->Release(handle);
      }
    });
    for (int key = 0; key < 100; ++key) blocks.erase(key);
    CHECK(blocks.usage() == 0);
    CHECK(blocks.deleted.size() == made);
  }
}

// What both hosts' own suites ask of eviction. A policy that resists scans keeps the unread key.
void check_evicts_by_recency(const auto& make) {
  auto blocks = make(1000);
  blocks.put(0, 0);
  blocks.put(1, 1);
  for (int key = 2; key < 3000; ++key) {
    blocks.put(key, key);
    REQUIRE(blocks.get(key) == key);
    REQUIRE(blocks.get(0) == 0);
  }
  CHECK(blocks.get(1) == -1);
}

}  // namespace tenure::test

#endif  // TENURE_TESTS_SUPPORT_BLOCK_CONTRACT_H_
