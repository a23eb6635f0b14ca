cmake_minimum_required(VERSION 3.21)
project(tenure VERSION 0.1.0 DESCRIPTION "A concurrent cache that audits itself" LANGUAGES CXX)

option(TENURE_BUILD_AUDIT "Build tenure::audit and the tenure command" ${PROJECT_IS_TOP_LEVEL})
option(TENURE_BUILD_TESTS "Build the tests" OFF)
option(TENURE_BUILD_BENCHMARKS "Build the benchmarks" OFF)
option(TENURE_INSTALL "Make rules to install the package" ${PROJECT_IS_TOP_LEVEL})
option(TENURE_FETCH "Download Abseil and xxHash if they are missing" ON)

if(PROJECT_IS_TOP_LEVEL AND NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()
set(CMAKE_CXX_EXTENSIONS OFF)
include(GNUInstallDirs)
include(cmake/dependencies.cmake)
include(cmake/library.cmake)

if(PROJECT_IS_TOP_LEVEL)
  add_compile_options(-Wall -Wextra -Wpedantic -Wshadow -Wconversion -Wno-sign-conversion)
else()
  add_compile_options(-w)  # The enclosing project's warnings, and its -Werror, are for its own code.
endif()

add_subdirectory(lib)
if(NOT PROJECT_IS_TOP_LEVEL)
  target_include_directories(tenure SYSTEM INTERFACE $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>)
endif()
if(TENURE_BUILD_AUDIT)
  include(lib/audit.cmake)
  add_subdirectory(adapters/cli)
endif()
add_subdirectory(adapters)

# Tests and workloads draw small numbers from 64-bit generators, and use them as sizes.
if(PROJECT_IS_TOP_LEVEL AND CMAKE_SIZEOF_VOID_P EQUAL 4)
  add_compile_options(-Wno-conversion)
endif()
if(TENURE_BUILD_TESTS OR PROJECT_IS_TOP_LEVEL)
  add_subdirectory(bench/workloads)
endif()

if(TENURE_BUILD_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()

if(PROJECT_IS_TOP_LEVEL)
  add_subdirectory(bench)
endif()

if(TENURE_INSTALL)
  include(cmake/install.cmake)
endif()
