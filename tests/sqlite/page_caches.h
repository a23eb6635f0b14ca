// Switches the process between SQLite's page cache and ours.

#ifndef TENURE_TESTS_SQLITE_PAGE_CACHES_H_
#define TENURE_TESTS_SQLITE_PAGE_CACHES_H_

#include <doctest/doctest.h>

#include "tenure/sqlite.h"

namespace tenure::test {

inline void use_their_cache() {
  REQUIRE(sqlite3_shutdown() == SQLITE_OK);
  const sqlite3_pcache_methods2 none{};
  REQUIRE(sqlite3_config(SQLITE_CONFIG_PCACHE2, &none) == SQLITE_OK);
}

inline void use_our_cache(const PolicySpec& policy = "default") {
  REQUIRE(sqlite3_shutdown() == SQLITE_OK);
  install_sqlite_cache({.policy = policy, .seed = 1});
}

}  // namespace tenure::test

#endif  // TENURE_TESTS_SQLITE_PAGE_CACHES_H_
