find_package(leveldb QUIET)
if(NOT leveldb_FOUND)
  tenure_skip_adapter("needs LevelDB (libleveldb-dev and libsnappy-dev)")
endif()

tenure_add_adapter(leveldb.cc)
target_link_libraries(tenure_leveldb PUBLIC tenure::tenure leveldb::leveldb
  PRIVATE absl::inlined_vector)

include(../blocks/rtti.cmake)
tenure_match_rtti(leveldb::leveldb leveldb/cache.h TENURE_LEVELDB_RTTI)
