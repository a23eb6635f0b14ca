# `compare` starts a worker process for each cache, and has them take turns.

find_package(leveldb REQUIRED)
find_package(RocksDB REQUIRED)

include_directories(. .. ${PROJECT_SOURCE_DIR}/lib)

add_library(worker_main OBJECT worker/main.cc worker/memory.cc worker/trial.cc)
target_compile_features(worker_main PUBLIC cxx_std_20)
target_include_directories(worker_main SYSTEM PUBLIC ${TENURE_XXHASH_INCLUDE_DIR})
target_link_libraries(worker_main PUBLIC absl::int128 Threads::Threads)

add_executable(compare_worker
  caches/bare_map.cc caches/caches.cc caches/hyperclock.cc caches/leveldb_lru.cc
  caches/mutex_lru.cc caches/rocksdb_lru.cc caches/sharded_lru.cc caches/tenure.cc)
target_link_libraries(compare_worker PRIVATE
  worker_main tenure::tenure absl::flat_hash_map leveldb::leveldb RocksDB::rocksdb-shared)

add_executable(compare
  main.cc measurements.cc pauses.cc plan.cc worker_process.cc
  report/chart.cc report/page.cc report/summary.cc report/tables.cc)
tenure_compile_together(compare)
target_compile_definitions(compare PRIVATE
  TENURE_COMPILER="${CMAKE_CXX_COMPILER_ID} ${CMAKE_CXX_COMPILER_VERSION}"
  TENURE_WORKER="$<TARGET_FILE:compare_worker>"
  TENURE_WORKER_11="$<$<TARGET_EXISTS:compare_worker_11>:$<TARGET_FILE_DIR:compare_worker>/compare_worker_11>")
target_link_libraries(compare PRIVATE tenure::tenure absl::strings benchmark::benchmark fmt::fmt)
add_dependencies(compare compare_worker)

if(TENURE_ROCKSDB_11)
  add_executable(compare_worker_11 caches/caches_11.cc caches/hyperclock.cc)
  target_link_libraries(compare_worker_11 PRIVATE worker_main rocksdb_11)
  add_dependencies(compare compare_worker_11)
endif()
