#include "tenure/rocksdb.h"

#include <fmt/format.h>
#include <rocksdb/db.h>
#include <rocksdb/perf_context.h>
#include <rocksdb/table.h>

#include "host.h"

namespace tenure::bench {
namespace {

// The cache that this version has by default. Like ours, it is not charged for its bookkeeping.
#if ROCKSDB_MAJOR * 100 + ROCKSDB_MINOR >= 1007
constexpr const char* kTheirName = "HyperClockCache";

std::shared_ptr<rocksdb::Cache> make_their_cache(std::size_t bytes) {
  // Its manual recommends no estimate, with which the table grows as it must.
  rocksdb::HyperClockCacheOptions options(bytes, /*_estimated_entry_charge=*/0);
  options.metadata_charge_policy = rocksdb::kDontChargeCacheMetadata;
  return options.MakeSharedCache();
}
#else
constexpr const char* kTheirName = "LRUCache";

std::shared_ptr<rocksdb::Cache> make_their_cache(std::size_t bytes) {
  rocksdb::LRUCacheOptions options;
  options.capacity = bytes;
  options.metadata_charge_policy = rocksdb::kDontChargeCacheMetadata;
  return rocksdb::NewLRUCache(options);
}
#endif

std::unique_ptr<rocksdb::DB> open_db(const std::filesystem::path& directory,
                                     std::shared_ptr<rocksdb::Cache> cache) {
  rocksdb::BlockBasedTableOptions table;
  table.block_cache = std::move(cache);
  rocksdb::Options options;
  options.create_if_missing = true;
  options.table_factory.reset(rocksdb::NewBlockBasedTableFactory(table));
#if ROCKSDB_MAJOR >= 10
  std::unique_ptr<rocksdb::DB> db;
#else
  rocksdb::DB* db = nullptr;
#endif
  require_ok(rocksdb::DB::Open(options, directory, &db));
  return std::unique_ptr<rocksdb::DB>(std::move(db));  // NOLINT(*-move-const-arg)
}

class RocksDbReader final : public Reader {
 public:
  explicit RocksDbReader(std::unique_ptr<rocksdb::DB> db) : db_(std::move(db)) {}

  std::size_t read(std::uint64_t first, std::size_t count) override {
    return read_rows(*db_, first, count);
  }
  std::uint64_t misses() override { return rocksdb::get_perf_context()->block_read_count; }

 private:
  const std::unique_ptr<rocksdb::DB> db_;
};

class RocksDb final : public Host {
 public:
  std::string name() const override {
    return fmt::format("RocksDB {}.{}, {}", ROCKSDB_MAJOR, ROCKSDB_MINOR, kTheirName);
  }

  void create(const std::filesystem::path& directory, std::uint64_t rows) override {
    const auto db = open_db(directory, nullptr);
    rocksdb::WriteOptions unlogged;
    unlogged.disableWAL = true;
    for (std::uint64_t row = 0; row < rows; ++row) {
      require_ok(db->Put(unlogged, key_of_row(row), value_of_row(row)));
    }
    require_ok(db->CompactRange({}, nullptr, nullptr));
  }

  std::unique_ptr<Reader> open(const std::filesystem::path& directory, std::size_t bytes,
                               bool tenure) override {
    rocksdb::SetPerfLevel(rocksdb::PerfLevel::kEnableCount);  // For the misses.
    return std::make_unique<RocksDbReader>(open_db(
        directory, tenure ? make_rocksdb_cache({.capacity = bytes}) : make_their_cache(bytes)));
  }
};

}  // namespace

std::unique_ptr<Host> rocksdb_host() { return std::make_unique<RocksDb>(); }

}  // namespace tenure::bench
