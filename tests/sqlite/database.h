// A connection to SQLite, whose errors fail the test.

#ifndef TENURE_TESTS_SQLITE_DATABASE_H_
#define TENURE_TESTS_SQLITE_DATABASE_H_

#include <doctest/doctest.h>
#include <sqlite3.h>

#include <span>
#include <string>

namespace tenure::test {

class Database {
 public:
  explicit Database(const std::string& path) {
    REQUIRE(sqlite3_open(path.c_str(), &db) == SQLITE_OK);
  }
  Database(const Database&) = delete;
  Database& operator=(const Database&) = delete;
  ~Database() { CHECK(sqlite3_close(db) == SQLITE_OK); }

  // Every field of every row that the statements give, each followed by a space.
  std::string run(const std::string& statements) const {
    std::string output;
    const auto add_row = [](void* text, int count, char** fields, char** /*names*/) {
      for (const char* field : std::span(fields, count)) {
        static_cast<std::string*>(text)->append(field != nullptr ? field : "null").append(" ");
      }
      return 0;
    };
    const int status = sqlite3_exec(db, statements.c_str(), add_row, &output, nullptr);
    REQUIRE_MESSAGE(status == SQLITE_OK, statements, ": ", std::string(sqlite3_errmsg(db)));
    return output;
  }

  sqlite3* db = nullptr;
};

}  // namespace tenure::test

#endif  // TENURE_TESTS_SQLITE_DATABASE_H_
