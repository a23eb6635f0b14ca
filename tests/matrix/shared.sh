# shellcheck shell=bash disable=SC2154 # cmake/scripts.sh sets the variables.
# Every library as a shared one, with hidden visibility.

row_shared() {
  local installed library extra program=tests/flags/without_exceptions.cc
  install_for product hosts
  configure shared -DBUILD_SHARED_LIBS=ON -DTENURE_ADAPTERS=all -DCMAKE_CXX_FLAGS_RELEASE=-O0 \
    -DCMAKE_INSTALL_LIBDIR=lib
  compile all
  installed=$build/prefix
  cmake --install "$build" --prefix "$installed" >/dev/null

  # Nothing is exported of another library, or of a class that only the library itself can name.
  for library in "$installed"/lib/*.so; do
    extra=$(nm --dynamic --defined-only "$library" | cut -d ' ' -f 3 |
      grep -vE '^(_Z(NK?|T.N)6tenure|tenure_|TENURE_1$)' || true)
    extra+=$(nm --dynamic --defined-only --demangle "$library" |
      grep -E ' tenure::[a-z:]*(Shard|Index|NodePool|[A-Za-z]+::(State|Tiers|Sources))::' || true)
    if [[ -n $extra ]]; then
      echo "$library exports too much: $extra" >&2
      exit 1
    fi
  done

  # use SOURCE [FLAG...]: builds and runs a program that hides its own symbols too.
  use() {
    g++ -std=c++20 -DTENURE_SHARED -fvisibility=hidden -I"$installed/include" -o "$build/use" "$@" \
      -L"$installed/lib" -Wl,-rpath,"$installed/lib" -ltenure_audit -ltenure -labsl_hash \
      -labsl_low_level_hash
    (cd "$build" && ./use >/dev/null)
  }
  # use_example PAGE SECTION [FLAG...]
  use_example() {
    cmake -DPAGE="docs/$1.md" -DSECTION="$2" -DOUTPUT="$build/example.cc" -P tests/docs/extract.cmake
    use "$build/example.cc" "${@:3}"
  }
  use "$program" -fno-exceptions
  use_example guide ''
  use docs/examples/own_policy.cc
  use docs/examples/memoize.cc
  use_example adapters LevelDB -ltenure_leveldb -lleveldb
  use_example adapters RocksDB -ltenure_rocksdb -lrocksdb
  use_example adapters SQLite -ltenure_sqlite -lsqlite3
  use_example adapters Prometheus -ltenure_prometheus -lprometheus-cpp-core
  use tests/package/consumer/use_all.cc -DHAS_AUDIT -DHAS_REDIS -ltenure_redis
  "$installed/bin/tenure" generate zipf "$build/zipf.csv" --requests 1000
  "$installed/bin/tenure" audit "$build/zipf.csv" >/dev/null
}
