#include <rocksdb/db.h>
#include <rocksdb/filter_policy.h>
#include <rocksdb/table.h>
#include <rocksdb/write_buffer_manager.h>

#include "rocksdb/any_version.h"
#include "support/hosts.h"
#include "support/key_value_workload.h"
#include "support/manual_clock.h"
#include "support/temp_dir.h"
#include "tenure/rocksdb.h"

namespace tenure::test {
namespace {

using SharedCache = std::shared_ptr<rocksdb::Cache>;

constexpr std::size_t kBytes = 128 << 10;

rocksdb::Options options_with(const SharedCache& blocks) {
  rocksdb::BlockBasedTableOptions table;
  table.block_cache = blocks;
  table.cache_index_and_filter_blocks = true;
  table.filter_policy.reset(rocksdb::NewBloomFilterPolicy(10));
  rocksdb::Options options;
  options.create_if_missing = true;
  options.stats_dump_period_sec = 0;
  options.table_factory.reset(rocksdb::NewBlockBasedTableFactory(table));
  return options;
}

void compact(rocksdb::DB& db) { REQUIRE(db.CompactRange({}, nullptr, nullptr).ok()); }

Rows run_workload(const SharedCache& blocks, const SharedCache& rows) {
  const TempDir dir;
  rocksdb::Options options = options_with(blocks);
  options.row_cache = rows;
  const auto db = open(dir / "db", options);
  Rows result = run_key_value_workload<rocksdb::ReadOptions>(*db, [&] { compact(*db); });
  CHECK(db->VerifyChecksum().ok());
  std::map<std::string, std::string> roles;
  CHECK(db->GetMapProperty(rocksdb::DB::Properties::kBlockCacheEntryStats, &roles));
  CHECK(std::stoi(roles["count.data-block"]) > 0);
  return result;
}

TEST_CASE("a database has the same data under every policy, and its recording is audited") {
  const Rows expected = run_workload(rocksdb::NewLRUCache(kBytes), rocksdb::NewLRUCache(kBytes));
  for_each_recommended_policy([&](const std::string& policy) {
    const TempDir dir;
    const SharedCache blocks = make_rocksdb_cache({.capacity = kBytes, .policy = policy});
    const SharedCache rows = make_rocksdb_cache({.capacity = kBytes / 2, .policy = policy});
    inner_cache(*blocks).start_recording(dir / "trace");
    CHECK(run_workload(blocks, rows) == expected);
    inner_cache(*blocks).stop_recording();
    check_was_used(inner_cache(*blocks).stats());
    check_was_used(inner_cache(*rows).stats());
    CHECK(blocks->GetPinnedUsage() == 0);
    if (policy == "default") check_audit(dir / "trace", {}, inner_cache(*blocks).stats());
  });
}

TEST_CASE("memtables reserve room in the cache, and give it back") {
  const TempDir dir;
  const SharedCache blocks = make_rocksdb_cache({.capacity = kBytes});
  {
    rocksdb::Options options = options_with(blocks);
    options.write_buffer_manager = std::make_shared<rocksdb::WriteBufferManager>(64 << 20, blocks);
    const auto db = open(dir / "db", options);
    REQUIRE(db->Put({}, "large", std::string(3 << 20, 'x')).ok());
    CHECK(blocks->GetPinnedUsage() > 3 << 20);
    CHECK(blocks->GetUsage() == options.write_buffer_manager->dummy_entries_in_cache_usage());
    compact(*db);
  }
  CHECK(blocks->GetPinnedUsage() == 0);
  CHECK(blocks->GetUsage() <= kBytes);
}

TEST_CASE(
    "memtables keep their reservations, and databases their one collector, as blocks expire") {
  const TempDir dir;
  ManualClock clock;
  const SharedCache blocks = make_rocksdb_cache(
      {.capacity = 8 << 20, .ttl = std::chrono::seconds(1), .clock = clock.reader()});
  rocksdb::Options options = options_with(blocks);
  options.write_buffer_manager = std::make_shared<rocksdb::WriteBufferManager>(64 << 20, blocks);
  const auto db = open(dir / "db", options);
  REQUIRE(db->Put({}, "small", "value").ok());
  compact(*db);
  REQUIRE(db->Put({}, "large", std::string(6 << 20, 'x')).ok());
  const std::size_t reserved = options.write_buffer_manager->dummy_entries_in_cache_usage();
  REQUIRE(reserved > 6 << 20);

  for (int round = 0; round < 3; ++round) {
    std::string value;
    CHECK(db->Get({}, "small", &value).ok());
    clock.advance(std::chrono::hours(1));
    CHECK(inner_cache(*blocks).erase_expired() > 0);
    CHECK(blocks->GetUsage() >= reserved);
    CHECK(blocks->GetUsage() == blocks->GetPinnedUsage());
  }

  const std::size_t entries = blocks->GetOccupancyCount();
  const auto second = open(dir / "second", options_with(blocks));
  std::map<std::string, std::string> roles;
  CHECK(second->GetMapProperty(rocksdb::DB::Properties::kBlockCacheEntryStats, &roles));
  CHECK(std::stoull(roles["bytes.write-buffer"]) == reserved);
  CHECK(entries == reserved / (256 << 10) + 1);
  CHECK(blocks->GetOccupancyCount() == entries);
}

TEST_CASE("reads fail while a strict cache has no room, and then go on") {
  const TempDir dir;
  const SharedCache blocks = make_rocksdb_cache({.capacity = kBytes});
  const auto db = open(dir / "db", options_with(blocks));
  REQUIRE(db->Put({}, "key", "value").ok());
  compact(*db);
  blocks->SetStrictCapacityLimit(true);
  blocks->SetCapacity(0);
  std::string value;
  CHECK(db->Get({}, "key", &value).IsMemoryLimit());
  blocks->SetCapacity(kBytes);
  CHECK(db->Get({}, "key", &value).ok());
  CHECK(value == "value");
}

TEST_CASE("only our cache has an inner one") {
  CHECK_THROWS_AS(inner_cache(*rocksdb::NewLRUCache(1)), std::invalid_argument);
}

}  // namespace
}  // namespace tenure::test
