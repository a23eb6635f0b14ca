#include "tenure/leveldb.h"

#include <leveldb/db.h>

#include "host.h"

namespace tenure::bench {
namespace {

using leveldb::Slice;

// LevelDB counts no misses, so both caches go behind this.
class CountingCache final : public leveldb::Cache {
 public:
  explicit CountingCache(std::unique_ptr<leveldb::Cache> cache) : cache_(std::move(cache)) {}

  Handle* Insert(const Slice& key, void* value, std::size_t charge,
                 void (*deleter)(const Slice&, void*)) override {
    ++insertions;
    return cache_->Insert(key, value, charge, deleter);
  }
  Handle* Lookup(const Slice& key) override { return cache_->Lookup(key); }
  void Release(Handle* handle) override { cache_->Release(handle); }
  void* Value(Handle* handle) override { return cache_->Value(handle); }
  void Erase(const Slice& key) override { cache_->Erase(key); }
  std::uint64_t NewId() override { return cache_->NewId(); }
  std::size_t TotalCharge() const override { return cache_->TotalCharge(); }

  std::uint64_t insertions = 0;

 private:
  const std::unique_ptr<leveldb::Cache> cache_;
};

std::unique_ptr<leveldb::DB> open_db(const std::filesystem::path& directory,
                                     leveldb::Cache* cache) {
  leveldb::Options options;
  options.create_if_missing = true;
  options.block_cache = cache;
  leveldb::DB* db = nullptr;
  require_ok(leveldb::DB::Open(options, directory, &db));
  return std::unique_ptr<leveldb::DB>(db);
}

class LevelDbReader final : public Reader {
 public:
  LevelDbReader(const std::filesystem::path& directory, std::unique_ptr<leveldb::Cache> cache)
      : cache_(std::move(cache)), db_(open_db(directory, &cache_)) {}

  std::size_t read(std::uint64_t first, std::size_t count) override {
    return read_rows(*db_, first, count);
  }
  std::uint64_t misses() override { return cache_.insertions; }

 private:
  CountingCache cache_;
  const std::unique_ptr<leveldb::DB> db_;
};

class LevelDb final : public Host {
 public:
  std::string name() const override { return "LevelDB"; }

  void create(const std::filesystem::path& directory, std::uint64_t rows) override {
    const auto db = open_db(directory, nullptr);
    for (std::uint64_t row = 0; row < rows; ++row) {
      require_ok(db->Put({}, key_of_row(row), value_of_row(row)));
    }
    db->CompactRange(nullptr, nullptr);
  }

  std::unique_ptr<Reader> open(const std::filesystem::path& directory, std::size_t bytes,
                               bool tenure) override {
    return std::make_unique<LevelDbReader>(
        directory, tenure ? make_leveldb_cache({.capacity = bytes})
                          : std::unique_ptr<leveldb::Cache>(leveldb::NewLRUCache(bytes)));
  }
};

}  // namespace

std::unique_ptr<Host> leveldb_host() { return std::make_unique<LevelDb>(); }

}  // namespace tenure::bench
