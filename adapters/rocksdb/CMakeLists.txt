find_package(RocksDB QUIET)
if(NOT RocksDB_FOUND)
  tenure_skip_adapter("needs RocksDB (librocksdb-dev)")
endif()

# Many releases change the class that is implemented here. versions.h has the differences.
string(REGEX MATCH "^[0-9]+\\.[0-9]+" version "${RocksDB_VERSION}")
set(supported "RocksDB 7.8 and 8.5 to 11")
if(NOT version VERSION_EQUAL 7.8 AND version VERSION_LESS 8.5)
  tenure_skip_adapter("supports ${supported}, but ${RocksDB_DIR} has ${RocksDB_VERSION}")
elseif(version VERSION_GREATER_EQUAL 12)
  message(WARNING "tenure::rocksdb supports ${supported}, and may not compile with ${version}. "
    "TENURE_ADAPTERS can leave it out.")
endif()
set(TENURE_ROCKSDB_VERSION ${version} CACHE INTERNAL "The RocksDB that the adapter is built for")

set(host RocksDB::rocksdb-shared)
if(NOT TARGET ${host})
  set(host RocksDB::rocksdb)
endif()
tenure_add_adapter(rocksdb.cc)
target_link_libraries(tenure_rocksdb PUBLIC tenure::tenure ${host} PRIVATE absl::inlined_vector)

# Before version 8 the class is all in its header, and so is its type information.
if(version VERSION_GREATER_EQUAL 8)
  include(../blocks/rtti.cmake)
  string(MAKE_C_IDENTIFIER TENURE_ROCKSDB_${version}_RTTI result)
  tenure_match_rtti(${host} rocksdb/advanced_cache.h ${result})
endif()
