# As their makers build them, LevelDB and RocksDB have no type information for a subclass to refer
# to. Most distributions add it. Without it, the adapter must be compiled likewise.
include(CheckCXXSourceCompiles)

function(tenure_match_rtti host header result)
  set(CMAKE_CXX_STANDARD 20)
  set(CMAKE_REQUIRED_LIBRARIES ${host})
  check_cxx_source_compiles("
    #include <${header}>
    #include <typeinfo>
    int main(int count, char**) { return typeid(${adapter}::Cache).name()[count]; }" ${result})
  if(NOT ${result})
    target_compile_options(tenure_${adapter} PRIVATE -fno-rtti)
  endif()
endfunction()
