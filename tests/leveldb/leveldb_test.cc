#include "tenure/leveldb.h"

#include <leveldb/db.h>

#include "support/block_contract.h"
#include "support/hosts.h"
#include "support/key_value_workload.h"
#include "support/manual_clock.h"
#include "support/temp_dir.h"

namespace tenure::test {
namespace {

struct LevelDb {
  using Cache = leveldb::Cache;
  using Slice = leveldb::Slice;

  template <auto kDestroy>
  static Cache::Handle* insert(Cache& cache, const Slice& key, void* value, std::size_t charge) {
    return cache.Insert(key, value, charge, [](const Slice& own_key, void* own_value) {
      kDestroy(&own_key, own_value);
    });
  }
  static std::size_t usage(const Cache& cache) { return cache.TotalCharge(); }
};

using Make = std::function<Blocks<LevelDb>(std::size_t capacity)>;

Blocks<LevelDb> theirs(std::size_t capacity) {
  return Blocks<LevelDb>(std::unique_ptr<leveldb::Cache>(leveldb::NewLRUCache(capacity)));
}

Make ours(const std::string& policy) {
  return [=](std::size_t capacity) {
    return Blocks<LevelDb>(make_leveldb_cache({.capacity = capacity, .policy = policy}));
  };
}

void on_both(const std::function<void(const Make&)>& check) {
  check(theirs);
  for_each_recommended_policy([&](const std::string& policy) { check(ours(policy)); });
}

TEST_CASE("LevelDB's cache and ours keep the contract of a block cache") {
  on_both([](const Make& make) { check_block_contract(make); });
  for (const Make& make : {Make(theirs), ours("lru")}) check_evicts_by_recency(make);
}

TEST_CASE("a held block that expires is as if erased, and lasts until its release") {
  ManualClock clock;
  Blocks<LevelDb> blocks(make_leveldb_cache(
      {.capacity = 10, .ttl = std::chrono::seconds(1), .clock = clock.reader()}));
  auto* const held = blocks.hold(1, 10, 4);
  clock.advance(std::chrono::hours(1));
  CHECK(inner_cache(*blocks.cache).erase_expired() == 1);
  CHECK(blocks.get(1) == -1);
  CHECK(blocks.usage() == 0);
  CHECK(blocks.number(held) == 10);
  CHECK(blocks.deleted.empty());
  blocks.cache->Release(held);
  CHECK(blocks.deleted == std::vector{10});
}

TEST_CASE("with no capacity, an insertion gives a handle and caches nothing") {
  on_both([](const Make& make) {
    auto blocks = make(0);
    for (const int charge : {0, 1}) {
      auto* const handle = blocks.hold(1, charge, charge);
      CHECK(blocks.number(handle) == charge);
      CHECK(blocks.get(1) == -1);
      blocks.cache->Release(handle);
    }
    CHECK(blocks.deleted == std::vector{0, 1});
  });
}

TEST_CASE("pruning spares held entries, and an erased one is not charged") {
  on_both([](const Make& make) {
    auto blocks = make(1000);
    blocks.put(1, 10);
    blocks.put(2, 20);
    auto* const held = blocks.find(2);
    blocks.cache->Prune();
    CHECK(blocks.deleted == std::vector{10});
    CHECK(blocks.get(2) == 20);
    blocks.erase(2);
    CHECK(blocks.usage() == 0);
    blocks.cache->Release(held);
  });
}

TEST_CASE("only our cache has an inner one") {
  CHECK(inner_cache(*ours("lru")(7).cache).capacity() == 7);
  CHECK_THROWS_AS(inner_cache(*theirs(7).cache), std::invalid_argument);
}

std::unique_ptr<leveldb::DB> open(const TempDir& dir, leveldb::Cache& cache) {
  leveldb::Options options;
  options.create_if_missing = true;
  options.paranoid_checks = true;
  options.block_cache = &cache;
  leveldb::DB* db = nullptr;
  REQUIRE(leveldb::DB::Open(options, dir / "db", &db).ok());
  return std::unique_ptr<leveldb::DB>(db);
}

// LevelDB's integrity check is to read every block with its checksum, here after reopening.
Rows run_workload(leveldb::Cache& cache) {
  const TempDir dir;
  auto db = open(dir, cache);
  const Rows rows = run_key_value_workload<leveldb::ReadOptions>(
      *db, [&] { db->CompactRange(nullptr, nullptr); });
  db = nullptr;
  leveldb::ReadOptions options;
  options.verify_checksums = true;
  CHECK(all_rows(*open(dir, *theirs(0).cache), options) == rows);
  return rows;
}

TEST_CASE("a database has the same data under every policy, and its recording is audited") {
  constexpr std::size_t kBytes = 128 << 10;
  const Rows expected = run_workload(*theirs(kBytes).cache);
  for_each_recommended_policy([&](const std::string& policy) {
    const TempDir dir;
    const auto cache = make_leveldb_cache({.capacity = kBytes, .policy = policy});
    inner_cache(*cache).start_recording(dir / "trace");
    CHECK(run_workload(*cache) == expected);
    inner_cache(*cache).stop_recording();
    check_was_used(inner_cache(*cache).stats());
    if (policy == "default") check_audit(dir / "trace", {}, inner_cache(*cache).stats());
  });
}

}  // namespace
}  // namespace tenure::test
