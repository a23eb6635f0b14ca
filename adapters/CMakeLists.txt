# Builds the adapters that TENURE_ADAPTERS asks for, and lists them in TENURE_BUILT_ADAPTERS.

set(known leveldb rocksdb sqlite c prometheus redis)
if(PROJECT_IS_TOP_LEVEL)
  set(default auto)
else()
  set(default "")
endif()
set(TENURE_ADAPTERS "${default}" CACHE STRING
  "Adapters to build: some of ${known}; all; or auto, for those whose hosts are installed")

if(TENURE_ADAPTERS MATCHES "^(auto|all)$")
  set(wanted ${known})
else()
  set(wanted ${TENURE_ADAPTERS})
endif()

# Leaves the current adapter out, which is an error if it was asked for.
macro(tenure_skip_adapter reason)
  if(NOT TENURE_ADAPTERS STREQUAL auto)
    message(FATAL_ERROR "tenure::${adapter} ${reason}")
  endif()
  message(STATUS "Leaving out tenure::${adapter}, which ${reason}")
  return()
endmacro()

# For a host with no CMake package: sets `host` and `host_include`, or leaves the adapter out.
macro(tenure_find_host header library description)
  string(TOUPPER TENURE_${adapter} cached)
  find_path(${cached}_INCLUDE_DIR ${header})
  find_library(${cached}_LIBRARY ${library})
  if(NOT ${cached}_INCLUDE_DIR OR NOT ${cached}_LIBRARY)
    tenure_skip_adapter("needs ${description}")
  endif()
  set(host ${${cached}_LIBRARY})
  set(host_include ${${cached}_INCLUDE_DIR})
endmacro()

# Makes the library tenure::<adapter>. The arguments are those of add_library.
function(tenure_add_adapter)
  tenure_add_library(tenure_${adapter} ${adapter} ${ARGN})
  target_include_directories(tenure_${adapter} PRIVATE ${CMAKE_CURRENT_FUNCTION_LIST_DIR})
endfunction()

set(built "")
foreach(adapter IN LISTS wanted)
  if(NOT adapter IN_LIST known)
    message(FATAL_ERROR "TENURE_ADAPTERS names '${adapter}'; choose from: ${known}")
  endif()
  add_subdirectory(${adapter})
  if(TARGET tenure_${adapter})
    list(APPEND built ${adapter})
  endif()
endforeach()
set(TENURE_BUILT_ADAPTERS ${built} PARENT_SCOPE)
