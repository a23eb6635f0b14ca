// SQLite's heap limits.

#include <cstdint>
#include <string>
#include <vector>

#include "sqlite/database.h"
#include "sqlite/page_caches.h"
#include "support/hosts.h"
#include "support/temp_dir.h"

namespace tenure::test {
namespace {

constexpr std::int64_t kLimit = 1 << 20;

class Limits {
 public:
  Limits(std::int64_t soft, std::int64_t hard) {
    sqlite3_hard_heap_limit64(hard);
    sqlite3_soft_heap_limit64(soft);
    sqlite3_memory_highwater(/*resetFlag=*/1);
  }
  Limits(const Limits&) = delete;
  Limits& operator=(const Limits&) = delete;
  ~Limits() {
    sqlite3_hard_heap_limit64(0);
    sqlite3_soft_heap_limit64(0);
  }
};

std::string create(int page_size = 4096, int cache_size = 100'000) {
  return "PRAGMA page_size = " + std::to_string(page_size) +
         "; PRAGMA cache_size = " + std::to_string(cache_size) +
         "; PRAGMA synchronous = OFF; CREATE TABLE t(x);";
}

// Each row has 1000 bytes.
std::string fill(int rows) {
  return "WITH RECURSIVE s(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM s WHERE i < " +
         std::to_string(rows) + ") INSERT INTO t SELECT printf('%.1000c', 'x') FROM s;";
}

constexpr const char* kScan = "SELECT sum(length(x)) FROM t;";

TEST_CASE("a cache that would pass a heap limit reuses its pages") {
  use_our_cache();
  const TempDir dir;
  const Database db(dir / "db");
  db.run(R"(PRAGMA cache_size = 100000; CREATE TABLE t(x);
    WITH RECURSIVE s(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM s WHERE i < 2000)
      INSERT INTO t SELECT zeroblob(2000) FROM s;
    PRAGMA shrink_memory)");
  sqlite3_hard_heap_limit64(1 << 20);
  CHECK(db.run("SELECT sum(length(x)) FROM t") == "4000000 ");
  sqlite3_hard_heap_limit64(0);
}

TEST_CASE("a transaction far above the limits commits, and stays within the soft one") {
  for_each_recommended_policy([](const std::string& policy) {
    use_our_cache(policy);
    for (const int page_size : {512, 4096, 65536}) {
      for (const std::int64_t hard : {std::int64_t{0}, kLimit, 2 * kLimit}) {
        CAPTURE(page_size);
        CAPTURE(hard);
        const TempDir dir;
        const Database db(dir / "db");
        db.run(create(page_size) + (hard == kLimit ? "PRAGMA journal_mode = WAL" : ""));
        const Limits limits(kLimit, hard);
        CHECK(db.run(fill(3000) + kScan) == "3000000 ");
        CHECK(sqlite3_memory_highwater(0) <= kLimit);
      }
    }
  });
}

TEST_CASE("connections commit under one limit, though an idle one has taken most of it") {
  use_our_cache();
  const TempDir dir;
  const Database idle(dir / "idle");
  const Database first(dir / "first");
  const Database second(dir / "second");
  const Limits limits(kLimit, 2 * kLimit);
  idle.run(create() + fill(2000));
  REQUIRE(sqlite3_memory_used() > kLimit * 8 / 10);
  for (const Database* db : {&first, &second}) db->run(create() + "BEGIN");
  for (int round = 0; round < 20; ++round) {
    for (const Database* db : {&first, &second}) db->run(fill(150));
  }
  for (const Database* db : {&first, &second}) {
    db->run("COMMIT");
    CHECK(db->run(kScan) == "3000000 ");
  }
  CHECK(sqlite3_memory_highwater(0) <= kLimit * 11 / 10);
}

TEST_CASE("a cache shrinks to a limit that is lowered, and grows when that is lifted") {
  use_our_cache();
  const TempDir dir;
  const Database db(dir / "db");
  db.run(create() + fill(3000));
  REQUIRE(sqlite3_memory_used() > 3 * kLimit);
  {
    const Limits limits(kLimit, 4 * kLimit);
    db.run(fill(3000));
    CHECK(sqlite3_memory_used() <= kLimit);
    CHECK(sqlite3_memory_used() > kLimit / 2);
  }
  CHECK(db.run(kScan) == "6000000 ");
  CHECK(sqlite3_memory_used() > 6 * kLimit);
  CHECK(sqlite3_db_release_memory(db.db) == SQLITE_OK);
  CHECK(sqlite3_memory_used() < kLimit / 10);
}

TEST_CASE("a limit that comes during a transaction has its dirty pages written out") {
  use_our_cache();
  const TempDir dir;
  const Database db(dir / "db");
  db.run(create() + "BEGIN;" + fill(2000));
  const Limits limits(kLimit, 3 * kLimit);
  CHECK(db.run(fill(3000) + "COMMIT;" + kScan) == "5000000 ");
  CHECK(sqlite3_memory_used() <= kLimit);
}

TEST_CASE("a database in memory passes the soft limit, and keeps its rows at the hard one") {
  use_our_cache();
  const Database db(":memory:");
  const Limits limits(kLimit, 3 * kLimit);
  db.run(create() + fill(2000));
  CHECK(sqlite3_exec(db.db, fill(2000).c_str(), nullptr, nullptr, nullptr) == SQLITE_NOMEM);
  sqlite3_release_memory(3 * kLimit);
  sqlite3_db_release_memory(db.db);
  CHECK(db.run(kScan) == "2000000 ");
  CHECK(db.run("PRAGMA integrity_check") == "ok ");
}

struct Job {
  bool in_memory;
  std::string statements;

  bool commits(std::int64_t soft, std::int64_t hard) const {
    const TempDir dir;
    const Database db(in_memory ? ":memory:" : dir / "db");
    const Limits limits(soft, hard);
    const int status = sqlite3_exec(db.db, statements.c_str(), nullptr, nullptr, nullptr);
    CHECK((status == SQLITE_OK || status == SQLITE_NOMEM));
    return status == SQLITE_OK;
  }

  // A hard limit that lets it commit, and would not if it were 1 KiB less.
  std::int64_t tightest_limit(std::int64_t soft) const {
    std::int64_t fails = 0;
    std::int64_t works = 8 * kLimit;
    REQUIRE(commits(soft, works));
    while (works - fails > 1024) {
      const std::int64_t middle = (fails + works) / 2;
      (commits(soft, middle) ? works : fails) = middle;
    }
    return works;
  }
};

TEST_CASE("what just commits under a hard limit on SQLite's own cache commits on ours") {
  const std::string large_row = "INSERT INTO t VALUES(randomblob(500000));";
  const std::string rework = "UPDATE t SET x = rowid || x; CREATE INDEX i ON t(substr(x, 1, 9));";
  for (const int page_size : {512, 4096, 65536}) {
    const std::string start = create(page_size);
    for (const Job& job : std::vector<Job>{
             {false, start + fill(1500) + kScan},
             {false, start + "PRAGMA journal_mode = WAL; BEGIN;" + fill(800) + rework + "COMMIT"},
             {false, create(page_size, 22) + fill(1500) + large_row},
             {true, start + fill(1500) + "BEGIN;" + fill(300) + "ROLLBACK;" + large_row}}) {
      for (const std::int64_t soft : {std::int64_t{0}, kLimit / 2}) {
        CAPTURE(job.statements);
        CAPTURE(soft);
        use_their_cache();
        const std::int64_t hard = job.tightest_limit(soft);
        CAPTURE(hard);
        use_our_cache();
        CHECK(job.commits(soft, hard));
      }
    }
  }
}

}  // namespace
}  // namespace tenure::test
