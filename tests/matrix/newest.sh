# shellcheck shell=bash disable=SC2154 # cmake/scripts.sh sets the variables.
# The newest compilers, CMake and libraries that conda-forge has. .ci/run uses them too.

# use_conda NAME PACKAGE...: from here on, builds use these packages and the ones below instead of
# Debian's. The tests still run Debian's Redis and Prometheus.
use_conda() {
  install_for tests
  conda_prefix "$@" clangxx libcxx-devel cmake ninja pkg-config xxhash fmt cli11 zstd zlib \
    libarchive lz4-c nlohmann_json lemon doctest benchmark libboost-headers \
    rocksdb leveldb libsqlite libhiredis openssl prometheus-cpp
  export PATH=$prefix/bin:$PATH CMAKE_PREFIX_PATH=$prefix
}

# clang-tidy is a release behind clang, and needs the headers of its own release.
use_newest() {
  use_conda newest gxx libabseil simdjson 'clang-tools=22' clang-22
}

# What makes CMake configure all of the project, and take its own warnings as errors.
everything=(-Werror=author -DTENURE_BUILD_TESTS=ON -DTENURE_BUILD_BENCHMARKS=ON -DTENURE_ADAPTERS=all)
# The targets that `all` leaves out.
programs=(collapses header_cache memory_budget policy_table)

row_gcc() {
  use_newest
  configure gcc "${everything[@]}" -DCMAKE_C_COMPILER=gcc -DCMAKE_CXX_COMPILER=g++
  compile all "${programs[@]}"
  run_tests --exclude-regex '^package_packaged$' # A .deb can depend only on Debian's libraries.
}

# install_from_source PACKAGE: builds a source package of Debian's, and installs it in $prefix.
install_from_source() {
  debian_source "$1"
  build=$prefix/build/$1
  # Warnings in other projects are not this one's to fix.
  cmake -S "$sources" -B "$build" -G Ninja --log-level=ERROR -Wno-author -DCMAKE_BUILD_TYPE=Release \
    -DCMAKE_CXX_FLAGS="$CXXFLAGS -w" -DCMAKE_CXX_STANDARD=20 -DCMAKE_POSITION_INDEPENDENT_CODE=ON \
    -DCMAKE_INSTALL_PREFIX="$prefix" -DCMAKE_INSTALL_MESSAGE=NEVER -DBUILD_TESTING=OFF >&2
  compile install
}

# conda-forge's C++ libraries are built for libstdc++, so libc++ cannot link with them. Abseil and
# simdjson are built here instead, and fmt is used as headers. What needs LevelDB, RocksDB,
# prometheus-cpp or Google Benchmark is only compiled.
row_clang() {
  use_conda libcxx
  export CC=clang CXX=clang++ CXXFLAGS="$CXXFLAGS -stdlib=libc++ -DFMT_HEADER_ONLY"
  install_from_source abseil
  install_from_source simdjson

  configure clang "${everything[@]}" -DCMAKE_CXX_FLAGS_RELEASE=-O1 \
    -DCMAKE_EXE_LINKER_FLAGS=-Wl,--unresolved-symbols=ignore-all
  compile all "${programs[@]}"

  configure clang -DTENURE_BUILD_BENCHMARKS=OFF -DTENURE_ADAPTERS='c;redis;sqlite' \
    -DCMAKE_EXE_LINKER_FLAGS=
  compile all "${programs[@]}"
  run_tests --exclude-regex '^package' # Those build with the system's libraries.
}
