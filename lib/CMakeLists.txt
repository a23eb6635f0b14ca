# The files of a unit are compiled as one. That lets a put be inlined across the engine's files, and
# saves parsing the same headers many times.
set(engine cache expiry index memory)
set(support base io recording system)
set(policy policy)
set(frames frames)
set(sources "")
foreach(unit engine support policy frames)
  list(TRANSFORM ${unit} APPEND /*.cc)
  file(GLOB_RECURSE files CONFIGURE_DEPENDS ${${unit}})
  set_source_files_properties(${files} PROPERTIES UNITY_GROUP ${unit})
  list(APPEND sources ${files})
endforeach()
# The compiler inlines less in a large unit.
set_source_files_properties(policy/default/default.cc PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)

tenure_add_library(tenure tenure ${sources})
set_target_properties(tenure PROPERTIES UNITY_BUILD ON UNITY_BUILD_MODE GROUP)
target_compile_features(tenure PUBLIC cxx_std_20)
target_include_directories(tenure
  PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>
         $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>
  PRIVATE ${CMAKE_CURRENT_SOURCE_DIR})
target_include_directories(tenure SYSTEM PRIVATE ${TENURE_XXHASH_INCLUDE_DIR})
target_link_libraries(tenure
  PUBLIC absl::core_headers absl::hash Threads::Threads
  PRIVATE absl::cleanup absl::inlined_vector absl::int128 $<$<PLATFORM_ID:Windows>:synchronization>)
target_compile_definitions(tenure PRIVATE _FILE_OFFSET_BITS=64)
# MSVC would warn of every attribute that is meant for other compilers.
target_compile_options(tenure PUBLIC $<$<CXX_COMPILER_ID:MSVC>:/wd5030>)
# A thread that has used a cache runs some of the library as it exits, so that must stay loaded.
target_link_options(tenure PUBLIC $<$<PLATFORM_ID:Linux>:LINKER:-z,nodelete>)
