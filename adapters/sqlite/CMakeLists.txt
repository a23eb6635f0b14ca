find_package(SQLite3 QUIET)
if(NOT SQLite3_FOUND)
  tenure_skip_adapter("needs SQLite (libsqlite3-dev)")
endif()

tenure_add_adapter(page_cache.cc sqlite.cc)
# CMake 4 has renamed the target, and an installation may be used by another CMake than built it.
target_link_libraries(tenure_sqlite
  PUBLIC tenure::tenure $<IF:$<TARGET_EXISTS:SQLite3::SQLite3>,SQLite3::SQLite3,SQLite::SQLite3>)
