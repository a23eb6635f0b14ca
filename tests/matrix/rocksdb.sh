# shellcheck shell=bash
# shellcheck disable=SC2154 # cmake/scripts.sh sets $prefix.

# The RocksDB adapter and its tests, with Debian's RocksDB, the newest, and a release on each side of
# every change between them: Insert's arguments in 8.7, ApplyToHandle in 9.7, and C++20 in 10.7.
# All share a build directory, so that the library is compiled once. Debian's comes first, so
# that CMake finds and remembers the system's copy of every other dependency.
row_rocksdb() {
  local version
  install_for product tests hosts
  test_rocksdb Debian -DCMAKE_PREFIX_PATH= -DCMAKE_EXE_LINKER_FLAGS=
  for version in 11.8.1 10.9.1 9.7.4 9.1.1 8.5.3; do
    conda_prefix "rocksdb-$version" "rocksdb=$version"
    # These need the C++ library that came with them, which is newer than the compiler's.
    test_rocksdb "$version" -DCMAKE_PREFIX_PATH="$prefix" \
      -DCMAKE_EXE_LINKER_FLAGS="-L$prefix/lib -Wl,-rpath,$prefix/lib"
  done
}

# test_rocksdb NAME CMAKE_OPTION...
test_rocksdb() {
  echo "-- RocksDB: $1"
  configure rocksdb -DCMAKE_BUILD_TYPE=None -DTENURE_BUILD_TESTS=ON -DTENURE_ADAPTERS=rocksdb \
    -DCMAKE_SKIP_RPATH=ON -URocksDB_DIR "${@:2}"
  compile rocksdb_test example_rocksdb
  run_tests --tests-regex '^(example_)?rocksdb$'
}
