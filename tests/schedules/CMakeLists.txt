# The parts of the library that have schedule points are compiled again, with those turned on. Only
# the policies then come from the library itself.
set(folders base cache expiry index io memory recording system)
list(TRANSFORM folders REPLACE .+ ${PROJECT_SOURCE_DIR}/lib/\\0/*.cc)
file(GLOB_RECURSE engine CONFIGURE_DEPENDS ${folders})
add_executable(schedules_test
  loading_test.cc resharding_test.cc schedules_test.cc scheduler.cc ${engine})
set_source_files_properties(${engine} PROPERTIES UNITY_GROUP engine)
set_target_properties(schedules_test PROPERTIES UNITY_BUILD ON UNITY_BUILD_MODE GROUP)
target_compile_definitions(schedules_test PRIVATE TENURE_SCHEDULED)
target_include_directories(schedules_test SYSTEM PRIVATE ${TENURE_XXHASH_INCLUDE_DIR})
target_link_libraries(schedules_test PRIVATE test_main absl::cleanup absl::inlined_vector absl::int128)
add_test(NAME schedules COMMAND schedules_test)
