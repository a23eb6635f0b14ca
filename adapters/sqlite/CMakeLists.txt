find_package(SQLite3 QUIET)
if(NOT SQLite3_FOUND)
  tenure_skip_adapter("needs SQLite (libsqlite3-dev)")
endif()

tenure_add_adapter(page_cache.cc sqlite.cc)
target_link_libraries(tenure_sqlite PUBLIC tenure::tenure SQLite::SQLite3)
