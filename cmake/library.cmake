# What each of the project's libraries is built with.

set(TENURE_LIBRARY_TYPE "")
if(WIN32)
  set(TENURE_LIBRARY_TYPE STATIC)  # A DLL cannot share the thread_local variable that hits read.
endif()

# Makes the library `target`, known as tenure::<name>. Further arguments are those of add_library.
function(tenure_add_library target name)
  if(SHARED IN_LIST ARGN)
    add_library(${target} ${ARGN})
  else()
    add_library(${target} ${TENURE_LIBRARY_TYPE} ${ARGN})
  endif()
  add_library(tenure::${name} ALIAS ${target})
  set_target_properties(${target} PROPERTIES POSITION_INDEPENDENT_CODE ON)

  # The library needs exceptions even in a project that turns them off. Position-independent code
  # would otherwise never inline one of its functions in another.
  if(MSVC)
    target_compile_options(${target} PRIVATE /EHsc)
  else()
    target_compile_options(${target} PRIVATE -fexceptions
      $<$<NOT:$<PLATFORM_ID:Darwin,Windows>>:-fno-semantic-interposition>)
  endif()

  get_target_property(type ${target} TYPE)
  if(NOT type STREQUAL SHARED_LIBRARY OR name STREQUAL c)
    return()
  endif()
  target_compile_definitions(${target} PUBLIC TENURE_SHARED)
  if(TENURE_BUILD_TESTS OR TENURE_BUILD_BENCHMARKS)  # These call what users cannot.
    set_target_properties(${target} PROPERTIES
      CXX_VISIBILITY_PRESET default VISIBILITY_INLINES_HIDDEN OFF)
    return()
  endif()
  set_target_properties(${target} PROPERTIES
    CXX_VISIBILITY_PRESET hidden VISIBILITY_INLINES_HIDDEN ON)
  if(NOT APPLE)
    target_link_options(${target} PRIVATE
      LINKER:--version-script,${CMAKE_CURRENT_FUNCTION_LIST_DIR}/exports.map)
  endif()
endfunction()

# Compiles each target's files as one unit, which saves parsing the same headers many times. Tools
# that read the compile commands need one for each file.
function(tenure_compile_together)
  if(NOT CMAKE_EXPORT_COMPILE_COMMANDS)
    set_target_properties(${ARGN} PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)
  endif()
endfunction()
