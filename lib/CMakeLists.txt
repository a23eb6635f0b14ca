file(GLOB_RECURSE sources CONFIGURE_DEPENDS
  base/*.cc cache/*.cc expiry/*.cc frames/*.cc index/*.cc io/*.cc memory/*.cc policy/*.cc recording/*.cc)
# The engine is compiled as one unit, so that a put is inlined across its files.
file(GLOB engine cache/*.cc expiry/*.cc index/*.cc memory/*.cc)
set_source_files_properties(${engine} PROPERTIES UNITY_GROUP engine)
add_library(tenure ${sources})
set_target_properties(tenure PROPERTIES UNITY_BUILD ON UNITY_BUILD_MODE GROUP)
add_library(tenure::tenure ALIAS tenure)
set_target_properties(tenure PROPERTIES POSITION_INDEPENDENT_CODE ON)
target_compile_features(tenure PUBLIC cxx_std_20)
# Position-independent code would otherwise never inline one of the library's functions in another.
target_compile_options(tenure PRIVATE $<$<CXX_COMPILER_ID:GNU,Clang>:-fno-semantic-interposition>)
target_include_directories(tenure
  PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>
         $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>
  PRIVATE ${CMAKE_CURRENT_SOURCE_DIR})
target_include_directories(tenure SYSTEM PRIVATE ${TENURE_XXHASH_INCLUDE_DIR})
target_link_libraries(tenure
  PUBLIC absl::core_headers absl::function_ref absl::hash Threads::Threads
  PRIVATE absl::cleanup absl::inlined_vector absl::int128 absl::strings)
# A thread that has used a cache runs some of the library as it exits, so that must stay loaded.
target_link_options(tenure PUBLIC $<$<PLATFORM_ID:Linux>:LINKER:-z,nodelete>)
