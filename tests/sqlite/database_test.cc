#include <memory>
#include <string>

#include "base/random.h"
#include "sqlite/database.h"
#include "sqlite/page_caches.h"
#include "support/caches.h"
#include "support/hosts.h"
#include "support/temp_dir.h"

namespace tenure::test {
namespace {

// Returns all that it reads. The data is some ten times the cache, as are its largest transactions.
std::string run_workload(const Database& db, const std::string& pragmas) {
  std::string output = db.run(pragmas + R"(
    PRAGMA cache_size = 20; PRAGMA synchronous = OFF; PRAGMA mmap_size = 0;
    CREATE TABLE t(id INTEGER PRIMARY KEY, n INTEGER, text TEXT); CREATE INDEX by_n ON t(n);
    WITH RECURSIVE s(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM s WHERE i < 1500)
      INSERT INTO t SELECT i, i * 7919 % 1000, printf('%d%.*c', i, i % 900, 'x') FROM s;)");
  const std::string summary = "SELECT count(*), sum(n), sum(length(text)) FROM t;";
  const std::string before = db.run(summary);
  CHECK(db.run("BEGIN; UPDATE t SET n = -n, text = text || text; ROLLBACK;" + summary) == before);

  detail::Random random(1);
  db.run("BEGIN");
  for (int step = 0; step < 600; ++step) {
    const std::string id = std::to_string(random.below(1 + random.below(1500)));
    output += db.run("SELECT n, length(text) FROM t WHERE id = " + id);
    if (step % 7 == 0) db.run("REPLACE INTO t VALUES(" + id + ", 5, printf('%.*c', 5000, 'y'))");
    if (step % 100 == 0) db.run("COMMIT; BEGIN");
  }
  return output + db.run(R"(
    SAVEPOINT s; DELETE FROM t WHERE id % 2; ROLLBACK TO s; DELETE FROM t WHERE n < 300; COMMIT;
    PRAGMA shrink_memory; PRAGMA cache_size = 5; VACUUM; PRAGMA cache_size = 30;
    SELECT * FROM t ORDER BY text, id;)");
}

TEST_CASE("a database has the same data under every policy, in every mode") {
  for (const std::string pragmas :
       {"", "PRAGMA journal_mode = WAL;", "PRAGMA auto_vacuum = FULL;", "-- In memory.\n"}) {
    CAPTURE(pragmas);
    const bool in_memory = pragmas.starts_with("--");
    const auto run = [&](const std::function<void(sqlite3*)>& check) {
      const TempDir dir;
      const Database db(in_memory ? ":memory:" : dir / "db");
      std::string output = run_workload(db, pragmas);
      CHECK(db.run("PRAGMA integrity_check") == "ok ");
      check(db.db);
      return output;
    };
    use_their_cache();
    const std::string expected =
        run([](sqlite3* db) { CHECK_THROWS_AS(sqlite_cache_stats(db), std::logic_error); });
    for_each_recommended_policy([&](const std::string& policy) {
      use_our_cache(policy);
      const bool same = expected == run([&](sqlite3* db) {
                          const Stats stats = sqlite_cache_stats(db);
                          if (!in_memory) return check_was_used(stats);
                          CHECK(stats.hits > 0);
                          CHECK(stats.evictions == 0);
                        });
      CHECK(same);
    });
  }
}

TEST_CASE("a recording of one connection, begun when warm, is audited") {
  use_our_cache();
  const TempDir dir;
  const Database db(dir / "db");
  db.run("ATTACH ':memory:' AS other; CREATE TABLE warm(x); CREATE TABLE other.u(x)");
  const Stats before = sqlite_cache_stats(db.db);
  start_sqlite_recording(db.db, dir / "trace");
  CHECK_THROWS_AS(start_sqlite_recording(db.db, dir / "second"), std::logic_error);
  run_workload(db, "");
  Database(dir / "db").run("DELETE FROM t WHERE id < 100");
  db.run("SELECT count(*) FROM t");
  stop_sqlite_recording(db.db);
  check_was_used(sqlite_cache_stats(db.db));
  check_audit(dir / "trace", before, sqlite_cache_stats(db.db));
  CHECK_THROWS_AS(start_sqlite_recording(db.db, dir / "no/such/place"), std::system_error);
}

TEST_CASE("connections on several threads each have their own cache") {
  use_our_cache();
  REQUIRE(sqlite3_initialize() == SQLITE_OK);
  const TempDir dir;
  run_threads(2, [&](int thread) {
    const Database db(dir / std::to_string(thread));
    run_workload(db, "");
    CHECK(db.run("PRAGMA integrity_check") == "ok ");
  });
}

TEST_CASE("installing too late is an error") {
  REQUIRE(sqlite3_initialize() == SQLITE_OK);
  CHECK_THROWS_WITH_AS(install_sqlite_cache(), doctest::Contains("already initialized"),
                       std::logic_error);
}

}  // namespace
}  // namespace tenure::test
