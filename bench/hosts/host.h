// A database under the hosts' benchmark.

#ifndef TENURE_BENCH_HOSTS_HOST_H_
#define TENURE_BENCH_HOSTS_HOST_H_

#include <cstddef>
#include <cstdint>
#include <filesystem>
#include <memory>
#include <stdexcept>
#include <string>

namespace tenure::bench {

// The same for every call with one `row`: 100 bytes that compress to about half.
std::string value_of_row(std::uint64_t row);

// Sorts as the number does.
std::string key_of_row(std::uint64_t row);

// An open database with an empty cache. Errors throw std::runtime_error.
class Reader {
 public:
  virtual ~Reader() = default;

  // Reads `count` rows from `first` on, by a point lookup if that is 1, and returns their bytes.
  virtual std::size_t read(std::uint64_t first, std::size_t count) = 0;

  // The blocks or pages that the cache has not had so far.
  virtual std::uint64_t misses() = 0;
};

// It has one open Reader at most, because SQLite chooses its cache for the whole process.
class Host {
 public:
  virtual ~Host() = default;

  // With that of its own cache, if it has several.
  virtual std::string name() const = 0;

  // Makes a database in `directory`, with the rows from 0 to `rows` - 1 in order.
  virtual void create(const std::filesystem::path& directory, std::uint64_t rows) = 0;

  // Opens it with a cache of `bytes`: tenure's `default`, or else the host's own.
  virtual std::unique_ptr<Reader> open(const std::filesystem::path& directory, std::size_t bytes,
                                       bool tenure) = 0;
};

// For LevelDB and RocksDB.

void require_ok(const auto& status) {
  if (!status.ok()) throw std::runtime_error(status.ToString());
}

std::size_t read_rows(auto& db, std::uint64_t first, std::size_t count) {
  if (count == 1) {
    std::string value;
    require_ok(db.Get({}, key_of_row(first), &value));
    return value.size();
  }
  const std::unique_ptr<std::remove_pointer_t<decltype(db.NewIterator({}))>> cursor(
      db.NewIterator({}));
  std::size_t bytes = 0;
  for (cursor->Seek(key_of_row(first)); count > 0 && cursor->Valid(); --count, cursor->Next()) {
    bytes += cursor->value().size();
  }
  require_ok(cursor->status());
  return bytes;
}

std::unique_ptr<Host> leveldb_host();
std::unique_ptr<Host> rocksdb_host();
std::unique_ptr<Host> sqlite_host();

}  // namespace tenure::bench

#endif  // TENURE_BENCH_HOSTS_HOST_H_
