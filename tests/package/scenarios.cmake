# Builds and runs consumer/, an outside project, in each way that it can use an installation. The ways
# that compile the library again are in tests/matrix/adoption.sh.

cmake_minimum_required(VERSION 3.21)

# Runs COMMAND, which must succeed, or else fail and print FAILS_WITH.
function(expect)
  cmake_parse_arguments(PARSE_ARGV 0 arg "" FAILS_WITH COMMAND)
  execute_process(COMMAND ${arg_COMMAND} WORKING_DIRECTORY ${WORK}
    RESULT_VARIABLE status OUTPUT_VARIABLE output ERROR_VARIABLE output)
  if(NOT DEFINED arg_FAILS_WITH AND NOT status EQUAL 0)
    message(FATAL_ERROR "${arg_COMMAND} failed:\n${output}")
  elseif(DEFINED arg_FAILS_WITH AND (status EQUAL 0 OR NOT output MATCHES "${arg_FAILS_WITH}"))
    message(FATAL_ERROR "${arg_COMMAND} should fail with '${arg_FAILS_WITH}':\n${output}")
  endif()
endfunction()

string(REPLACE , ";" ADAPTERS "${ADAPTERS}")
set(consumer ${CMAKE_CURRENT_LIST_DIR}/consumer)
set(configure ${CMAKE_COMMAND} -S ${consumer} -G ${GENERATOR}
  -D CMAKE_CXX_COMPILER=${COMPILER})

# Hides the packages that a user of the cache alone need not have.
foreach(package zstd fmt LibArchive simdjson nlohmann_json CLI11 doctest benchmark
    leveldb RocksDB SQLite3)
  list(APPEND bare -D CMAKE_DISABLE_FIND_PACKAGE_${package}=ON)
endforeach()

# Further arguments are options for CMake.
function(build_and_run directory program)
  expect(COMMAND ${configure} -B ${directory} ${ARGN})
  expect(COMMAND ${CMAKE_COMMAND} --build ${directory})
  expect(COMMAND ${WORK}/${directory}/${program})
endfunction()

function(fake_rocksdb version)
  file(WRITE ${WORK}/rocksdb/RocksDBConfig.cmake "")
  file(WRITE ${WORK}/rocksdb/RocksDBConfigVersion.cmake "set(PACKAGE_VERSION ${version})")
endfunction()

# Also points pkg-config and the run path at the prefix, for the rest of the scenario.
function(use_prefix prefix)
  build_and_run(bare use_cache -D CMAKE_PREFIX_PATH=${prefix} ${bare})
  if(HAS_AUDIT)
    file(WRITE ${WORK}/keys.txt "a\nb\na\n")
    expect(COMMAND ${prefix}/bin/tenure audit keys.txt --capacity 1)
  endif()

  file(GLOB_RECURSE description ${prefix}/tenure.pc)
  if(NOT description)
    message(FATAL_ERROR "${prefix} has no tenure.pc")
  endif()
  cmake_path(GET description PARENT_PATH descriptions)
  set(ENV{PKG_CONFIG_PATH} ${descriptions}:$ENV{PKG_CONFIG_PATH})
  set(ENV{LDFLAGS} "$ENV{LDFLAGS} -Wl,-rpath,${descriptions}/..")
  set(ENV{CXX} ${COMPILER})
  if(c IN_LIST ADAPTERS)
    expect(COMMAND sh -c "cc -std=c99 ${consumer}/use_c.c -o use_c \
      $(pkg-config --cflags --libs tenure-c) $LDFLAGS && ./use_c")
  endif()
endfunction()

function(installed)
  expect(COMMAND ${CMAKE_COMMAND} --install ${TENURE_BUILD} --prefix ${WORK}/first)
  file(RENAME ${WORK}/first ${WORK}/prefix)
  use_prefix(${WORK}/prefix)
  expect(COMMAND meson setup --buildtype=plain meson ${consumer})
  expect(COMMAND meson compile -C meson)
  expect(COMMAND ${WORK}/meson/use_cache)

  list(APPEND configure -D CMAKE_PREFIX_PATH=${WORK}/prefix)
  if(HAS_AUDIT)
    string(JOIN , components audit ${ADAPTERS})
    build_and_run(full use_all -D COMPONENTS=${components})
    expect(COMMAND ${configure} -B named -D COMPONENTS=audit ${bare}
      FAILS_WITH "tenure::audit needs zstd")
  endif()
  if(rocksdb IN_LIST ADAPTERS)
    string(REGEX MATCH "^([0-9]+)\\.([0-9]+)" built ${ROCKSDB_VERSION})
    math(EXPR minor "${CMAKE_MATCH_2} + 1")
    set(next ${CMAKE_MATCH_1}.${minor}.0)
    fake_rocksdb(${next})
    expect(COMMAND ${configure} -B newer -D COMPONENTS=rocksdb -D RocksDB_DIR=${WORK}/rocksdb
      FAILS_WITH "needs RocksDB ${built}.x, not ${next}")
  endif()
  expect(COMMAND ${configure} -B named -D COMPONENTS=nothing
    FAILS_WITH "tenure::nothing is not part of this installation")
endfunction()

function(packaged)
  expect(COMMAND ${CMAKE_CPACK_COMMAND} --config ${TENURE_BUILD}/CPackConfig.cmake -G DEB -B .)
  file(GLOB package ${WORK}/*.deb)
  expect(COMMAND dpkg-deb --extract ${package} root)
  use_prefix(${WORK}/root/usr)
  expect(COMMAND make -f ${consumer}/Makefile VPATH=${consumer})
  expect(COMMAND ${WORK}/use_cache)
  expect(COMMAND sh -c "! dpkg-deb --field ${package} Depends | grep -E 'leveldb|rocksdb|sqlite'")
endfunction()

function(wrong_rocksdb)
  fake_rocksdb(6.29.0)
  expect(COMMAND ${CMAKE_COMMAND} -S ${TENURE_SOURCE} -B build -G ${GENERATOR}
    -D TENURE_BUILD_AUDIT=OFF -D TENURE_FETCH=OFF -D TENURE_ADAPTERS=rocksdb
    -D RocksDB_DIR=${WORK}/rocksdb FAILS_WITH "supports RocksDB 7.8.*6.29.0")
endfunction()

file(REMOVE_RECURSE ${WORK})
file(MAKE_DIRECTORY ${WORK})
cmake_language(CALL ${SCENARIO})
