# tenure::audit: traces, the audit and live measurement. The top CMakeLists.txt includes this file.

find_package(fmt REQUIRED)
find_package(LibArchive REQUIRED)
find_package(nlohmann_json REQUIRED)
find_package(simdjson REQUIRED)
find_package(ZLIB REQUIRED)
find_package(zstd REQUIRED)
find_path(TENURE_LZ4_INCLUDE_DIR lz4frame.h REQUIRED)
find_library(TENURE_LZ4_LIBRARY lz4 REQUIRED)
find_path(TENURE_LEMON_INCLUDE_DIR lemon/network_simplex.h REQUIRED)

file(GLOB_RECURSE audit_sources CONFIGURE_DEPENDS lib/audit/*.cc lib/measure/*.cc lib/trace/*.cc)
tenure_add_library(tenure_audit audit ${audit_sources})
target_include_directories(tenure_audit PRIVATE lib)
target_include_directories(tenure_audit
  SYSTEM PRIVATE ${TENURE_LEMON_INCLUDE_DIR} ${TENURE_LZ4_INCLUDE_DIR})
target_link_libraries(tenure_audit
  PUBLIC tenure::tenure
  PRIVATE absl::flat_hash_set absl::strings fmt::fmt LibArchive::LibArchive
          simdjson::simdjson ZLIB::ZLIB zstd::libzstd_shared ${TENURE_LZ4_LIBRARY}
          $<BUILD_INTERFACE:nlohmann_json::nlohmann_json>)

# A small file spends most of its time on headers, so each of these folders is compiled as one unit.
set_target_properties(tenure_audit PROPERTIES UNITY_BUILD ON UNITY_BUILD_MODE GROUP)
foreach(folder audit measure trace/formats trace/model trace/text)
  file(GLOB_RECURSE unit lib/${folder}/*.cc)
  cmake_path(GET folder FILENAME group)
  set_source_files_properties(${unit} PROPERTIES UNITY_GROUP ${group})
endforeach()
