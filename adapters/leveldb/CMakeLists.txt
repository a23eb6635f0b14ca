find_package(leveldb QUIET)
if(NOT leveldb_FOUND)
  tenure_skip_adapter("needs LevelDB (libleveldb-dev and libsnappy-dev)")
endif()

tenure_add_adapter(leveldb.cc)
target_link_libraries(tenure_leveldb PUBLIC tenure::tenure leveldb::leveldb
  PRIVATE absl::inlined_vector)

# Unless a distribution has patched it, LevelDB has no type information for a subclass to refer to.
include(CheckCXXSourceCompiles)
set(CMAKE_REQUIRED_LIBRARIES leveldb::leveldb)
check_cxx_source_compiles("
  #include <leveldb/cache.h>
  #include <typeinfo>
  int main(int count, char**) { return typeid(leveldb::Cache).name()[count]; }" TENURE_LEVELDB_RTTI)
if(NOT TENURE_LEVELDB_RTTI)
  target_compile_options(tenure_leveldb PRIVATE -fno-rtti)
endif()
