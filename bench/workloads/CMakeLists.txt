add_library(scenarios STATIC EXCLUDE_FROM_ALL play.cc scenario.cc)
target_include_directories(scenarios PUBLIC .. ${PROJECT_SOURCE_DIR}/lib)
target_link_libraries(scenarios PUBLIC tenure::tenure absl::int128 PRIVATE absl::str_format)

# The generated workloads and published traces that bench/policies and the tests share.
if(TENURE_BUILD_AUDIT OR TENURE_BUILD_TESTS)
  add_library(workloads STATIC EXCLUDE_FROM_ALL shared_traces.cc workloads.cc)
  target_include_directories(workloads PUBLIC .. PRIVATE ${PROJECT_SOURCE_DIR}/lib)
  target_compile_definitions(workloads PRIVATE
    TENURE_DEFAULT_TRACES="${PROJECT_SOURCE_DIR}/../shared/traces")
  target_link_libraries(workloads PUBLIC tenure::tenure PRIVATE absl::int128 absl::strings)
  find_package(zstd QUIET)  # Without it, the published traces count as absent.
  if(zstd_FOUND)
    target_compile_definitions(workloads PRIVATE TENURE_HAS_ZSTD)
    target_link_libraries(workloads PRIVATE zstd::libzstd_shared)
  endif()
endif()
