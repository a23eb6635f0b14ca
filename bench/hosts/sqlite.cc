#include "tenure/sqlite.h"

#include <fmt/format.h>

#include "host.h"

namespace tenure::bench {
namespace {

class Database {
 public:
  using Statement = std::unique_ptr<sqlite3_stmt, decltype(&sqlite3_finalize)>;

  explicit Database(const std::filesystem::path& directory) {
    expect(sqlite3_open((directory / "db").c_str(), &db_));
  }
  Database(const Database&) = delete;
  Database& operator=(const Database&) = delete;
  ~Database() { sqlite3_close(db_); }

  void expect(int status, int expected = SQLITE_OK) const {
    if (status != expected) throw std::runtime_error(sqlite3_errmsg(db_));
  }

  void run(const std::string& text) { expect(sqlite3_exec(db_, text.c_str(), {}, {}, {})); }

  Statement prepare(const char* text) {
    sqlite3_stmt* statement = nullptr;
    expect(sqlite3_prepare_v2(db_, text, -1, &statement, nullptr));
    return {statement, sqlite3_finalize};
  }

  int misses() {
    int count = 0;
    int unused = 0;
    expect(sqlite3_db_status(db_, SQLITE_DBSTATUS_CACHE_MISS, &count, &unused, 0));
    return count;
  }

 private:
  sqlite3* db_ = nullptr;
};

// All reads are one transaction, or locking the file would take most of their time.
class SqliteReader final : public Reader {
 public:
  SqliteReader(const std::filesystem::path& directory, std::size_t bytes) : db_(directory) {
    db_.run(fmt::format("PRAGMA mmap_size = 0; PRAGMA cache_size = -{}; BEGIN", bytes / 1024));
  }

  std::size_t read(std::uint64_t first, std::size_t count) override {
    sqlite3_stmt* const query = select_.get();
    sqlite3_bind_int64(query, 1, first);
    std::size_t bytes = 0;
    for (; count > 0; --count) {
      db_.expect(sqlite3_step(query), SQLITE_ROW);
      bytes += sqlite3_column_bytes(query, 0);
    }
    sqlite3_reset(query);
    return bytes;
  }

  std::uint64_t misses() override { return db_.misses(); }

 private:
  Database db_;
  const Database::Statement select_ = db_.prepare("SELECT value FROM t WHERE id >= ? ORDER BY id");
};

class Sqlite final : public Host {
 public:
  std::string name() const override { return "SQLite"; }

  void create(const std::filesystem::path& directory, std::uint64_t rows) override {
    Database db(directory);
    db.run("CREATE TABLE t(id INTEGER PRIMARY KEY, value BLOB); BEGIN");
    const Database::Statement insert = db.prepare("INSERT INTO t VALUES(?, ?)");
    for (std::uint64_t row = 0; row < rows; ++row) {
      const std::string value = value_of_row(row);
      sqlite3_bind_int64(insert.get(), 1, row);
      sqlite3_bind_blob64(insert.get(), 2, value.data(), value.size(), /*destructor=*/nullptr);
      db.expect(sqlite3_step(insert.get()), SQLITE_DONE);
      sqlite3_reset(insert.get());
    }
    db.run("COMMIT");
  }

  std::unique_ptr<Reader> open(const std::filesystem::path& directory, std::size_t bytes,
                               bool tenure) override {
    sqlite3_shutdown();
    const sqlite3_pcache_methods2 built_in{};
    if (sqlite3_config(SQLITE_CONFIG_PCACHE2, &built_in) != SQLITE_OK) {
      throw std::runtime_error("SQLite has not shut down");
    }
    if (tenure) install_sqlite_cache();
    return std::make_unique<SqliteReader>(directory, bytes);
  }
};

}  // namespace

std::unique_ptr<Host> sqlite_host() { return std::make_unique<Sqlite>(); }

}  // namespace tenure::bench
