add_executable(header_cache EXCLUDE_FROM_ALL header_cache.cc)
target_link_libraries(header_cache PRIVATE tenure::tenure)

if(TENURE_BUILD_AUDIT)
  find_package(fmt REQUIRED)

  add_executable(policy_table EXCLUDE_FROM_ALL policy_table.cc)
  target_link_libraries(policy_table PRIVATE tenure::audit workloads fmt::fmt)

  add_executable(collapses EXCLUDE_FROM_ALL collapses.cc)
  target_link_libraries(collapses PRIVATE scenarios absl::strings fmt::fmt)

  add_executable(memory_budget EXCLUDE_FROM_ALL memory_budget.cc)
  target_include_directories(memory_budget PRIVATE ../lib)
  target_link_libraries(memory_budget PRIVATE tenure::tenure absl::strings fmt::fmt)
endif()

if(TENURE_BUILD_BENCHMARKS)
  find_package(benchmark REQUIRED)
  find_package(fmt REQUIRED)

  set(TENURE_ROCKSDB_11 "" CACHE PATH "Where RocksDB 11 is installed, to compare with it too")
  if(TENURE_ROCKSDB_11)
    set(prefix ${TENURE_ROCKSDB_11})
    if(NOT EXISTS ${prefix}/lib/librocksdb.so.11)
      message(FATAL_ERROR "TENURE_ROCKSDB_11 is ${prefix}, which has no lib/librocksdb.so.11")
    endif()
    # A build by a newer compiler needs the C++ library that came with it.
    file(GLOB runtime ${prefix}/lib/libstdc++.so.6)
    add_library(rocksdb_11 INTERFACE)
    target_include_directories(rocksdb_11 SYSTEM INTERFACE ${prefix}/include)
    target_link_libraries(rocksdb_11 INTERFACE ${prefix}/lib/librocksdb.so.11 ${runtime})
  endif()

  add_subdirectory(compare)

  add_executable(local_cache local_cache.cc)
  target_include_directories(local_cache PRIVATE ../lib)
  target_link_libraries(local_cache PRIVATE tenure::tenure absl::int128 fmt::fmt)
endif()

if(TENURE_BUILD_BENCHMARKS AND TARGET tenure::leveldb AND TARGET tenure::rocksdb
   AND TARGET tenure::sqlite)
  file(GLOB hosts CONFIGURE_DEPENDS hosts/*.cc)
  add_executable(databases ${hosts})
  target_include_directories(databases PRIVATE . ../lib)
  target_link_libraries(databases PRIVATE tenure::leveldb tenure::rocksdb tenure::sqlite fmt::fmt)

  # Likewise for RocksDB 11, with a copy of the adapter that is compiled for it.
  if(TENURE_ROCKSDB_11)
    add_executable(databases_11 hosts/databases.cc hosts/rocksdb.cc ../adapters/rocksdb/rocksdb.cc)
    target_compile_definitions(databases_11 PRIVATE TENURE_ONLY_ROCKSDB)
    target_include_directories(databases_11 PRIVATE . ../adapters ../lib)
    target_link_libraries(databases_11 PRIVATE
      tenure::tenure absl::inlined_vector fmt::fmt rocksdb_11)
    add_dependencies(databases databases_11)
  endif()
endif()

if(TENURE_BUILD_BENCHMARKS AND TARGET tenure::redis)
  find_path(TENURE_HIREDIS_INCLUDE_DIR hiredis/hiredis.h)
  find_library(TENURE_HIREDIS_LIBRARY hiredis)
  if(TENURE_HIREDIS_INCLUDE_DIR AND TENURE_HIREDIS_LIBRARY)
    add_executable(redis_tier redis.cc)
    target_include_directories(redis_tier SYSTEM PRIVATE ${TENURE_HIREDIS_INCLUDE_DIR})
    target_link_libraries(redis_tier PRIVATE tenure::redis fmt::fmt ${TENURE_HIREDIS_LIBRARY})
  endif()
endif()

if(TENURE_BUILD_BENCHMARKS AND TENURE_BUILD_AUDIT)
  add_executable(replay replay.cc)
  target_include_directories(replay PRIVATE ../lib)
  target_link_libraries(replay PRIVATE tenure::audit benchmark::benchmark)
endif()
