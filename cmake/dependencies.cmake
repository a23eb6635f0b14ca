# What the cache itself needs. Abseil and xxHash each come from the first of these that has them: the
# enclosing project, FETCHCONTENT_SOURCE_DIR_<NAME>, the system, and a download.

include(FetchContent)
if(POLICY CMP0135)
  cmake_policy(SET CMP0135 NEW)  # A change of release then rebuilds what depends on it.
endif()

function(tenure_fetch_abseil)
  # These last until the function returns, so they reach Abseil alone.
  set(BUILD_TESTING OFF)
  set(CMAKE_UNITY_BUILD OFF)
  set(CMAKE_POSITION_INDEPENDENT_CODE ON)
  if(CMAKE_CXX_VISIBILITY_PRESET)
    set(CMAKE_CXX_VISIBILITY_PRESET default)  # Abseil does not mark what it exports.
  endif()
  string(APPEND CMAKE_CXX_FLAGS " -w")
  # Abseil's types depend on the standard, so it must not be built with an older one than the cache.
  set(ABSL_PROPAGATE_CXX_STD ON)
  if(NOT CMAKE_CXX_STANDARD MATCHES "^2")
    set(CMAKE_CXX_STANDARD 20)
  endif()
  if(TENURE_INSTALL)  # The installed headers include Abseil's.
    set(ABSL_ENABLE_INSTALL ON)
    list(APPEND CMAKE_INSTALL_RPATH $ORIGIN)
  endif()

  FetchContent_Declare(absl
    URL https://github.com/abseil/abseil-cpp/releases/download/20260817.0/abseil-cpp-20260817.0.tar.gz
    URL_HASH SHA256=f7e05179df39c45434cad433f5783840bb3788ef322976f9138bc6b72b3a107d)
  FetchContent_MakeAvailable(absl)

  # There is nothing to adjust if downloads are off, or the enclosing project's declaration led to
  # an installed package.
  if(EXISTS "${absl_SOURCE_DIR}/CMakeLists.txt")
    get_target_property(config absl::config ALIASED_TARGET)  # All of Abseil depends on this.
    target_include_directories(${config} SYSTEM INTERFACE $<BUILD_INTERFACE:${absl_SOURCE_DIR}>)
    if(NOT ABSL_ENABLE_INSTALL)
      set_property(DIRECTORY ${absl_SOURCE_DIR} PROPERTY EXCLUDE_FROM_ALL ON)
    endif()
  endif()
endfunction()

# A program cannot mix two copies of Abseil, and the linker's complaints would not say why.
function(tenure_warn_of_second_abseil)
  if(TARGET absl::config)
    get_target_property(imported absl::config IMPORTED)
    if(NOT imported)
      message(WARNING "tenure uses the installed Abseil, but this project builds another. "
        "Add Abseil, or the library that brings it, before tenure.")
    endif()
  endif()
endfunction()

function(tenure_report_missing library remedy)
  message(FATAL_ERROR "tenure needs ${library}, which is not installed and was not fetched. "
    "Install it, set ${remedy}, or allow the download: TENURE_FETCH must be on, and "
    "FETCHCONTENT_FULLY_DISCONNECTED off.")
endfunction()

find_package(Threads REQUIRED)

if(NOT TARGET absl::config AND NOT FETCHCONTENT_SOURCE_DIR_ABSL)
  find_package(absl QUIET)
  if(absl_FOUND)
    cmake_language(DEFER DIRECTORY ${CMAKE_SOURCE_DIR} CALL tenure_warn_of_second_abseil)
  endif()
endif()
if(NOT TARGET absl::config AND (TENURE_FETCH OR FETCHCONTENT_SOURCE_DIR_ABSL))
  tenure_fetch_abseil()
endif()
if(NOT TARGET absl::config)
  tenure_report_missing(Abseil absl_DIR)
endif()

# Only xxHash's header is used, so nothing of it is built or linked.
macro(tenure_use_xxhash_target)
  foreach(target xxHash::xxhash xxhash)
    if(NOT TENURE_XXHASH_INCLUDE_DIR AND TARGET ${target})
      set(TENURE_XXHASH_INCLUDE_DIR $<TARGET_PROPERTY:${target},INTERFACE_INCLUDE_DIRECTORIES>)
    endif()
  endforeach()
endmacro()

tenure_use_xxhash_target()
if(NOT TENURE_XXHASH_INCLUDE_DIR AND NOT FETCHCONTENT_SOURCE_DIR_XXHASH)
  find_path(TENURE_XXHASH_INCLUDE_DIR xxhash.h)
endif()
if(NOT TENURE_XXHASH_INCLUDE_DIR AND (TENURE_FETCH OR FETCHCONTENT_SOURCE_DIR_XXHASH))
  FetchContent_Declare(xxhash
    URL https://github.com/Cyan4973/xxHash/archive/refs/tags/v0.8.3.tar.gz
    URL_HASH SHA256=aae608dfe8213dfd05d909a57718ef82f30722c392344583d3f39050c7f29a80)
  FetchContent_MakeAvailable(xxhash)
  if(EXISTS "${xxhash_SOURCE_DIR}/xxhash.h")
    set(TENURE_XXHASH_INCLUDE_DIR ${xxhash_SOURCE_DIR})
  endif()
  tenure_use_xxhash_target()  # The enclosing project's declaration may have led to a package.
endif()
if(NOT TENURE_XXHASH_INCLUDE_DIR)
  tenure_report_missing(xxHash TENURE_XXHASH_INCLUDE_DIR)
endif()
