# shellcheck shell=bash disable=SC2154 # cmake/scripts.sh sets the variables.
# The core and its tests, for other processors and systems. Abseil is built from Debian's source.

# configure_cross NAME SYSTEM PROCESSOR C_COMPILER CXX_COMPILER [CMAKE_OPTION...]
configure_cross() {
  local abseil headers=$tools/doctest
  install_for cross
  debian_source abseil
  abseil=$sources
  debian_source xxhash

  # Of this machine's packages the build may see only doctest, which is a header.
  if [[ ! -d $headers ]]; then
    mkdir -p "$headers"
    cp -r /usr/include/doctest "$headers"
    echo "add_library(doctest::doctest INTERFACE IMPORTED)
      target_include_directories(doctest::doctest INTERFACE $headers)" >"$headers/doctestConfig.cmake"
  fi

  configure "$1" -DCMAKE_SYSTEM_NAME="$2" -DCMAKE_SYSTEM_PROCESSOR="$3" \
    -DCMAKE_C_COMPILER="$4" -DCMAKE_CXX_COMPILER="$5" -DCMAKE_CXX_FLAGS_RELEASE=-O1 \
    -Ddoctest_DIR="$headers" -DCMAKE_FIND_ROOT_PATH="$headers" \
    -DCMAKE_FIND_ROOT_PATH_MODE_{INCLUDE,LIBRARY,PACKAGE}=ONLY \
    -DFETCHCONTENT_SOURCE_DIR_ABSL="$abseil" -DFETCHCONTENT_SOURCE_DIR_XXHASH="$sources" \
    -DTENURE_BUILD_TESTS=ON -DTENURE_BUILD_AUDIT=OFF -DTENURE_ADAPTERS=c -DTENURE_INSTALL=OFF \
    -DCMAKE_UNITY_BUILD=ON -DCMAKE_UNITY_BUILD_BATCH_SIZE=16 "${@:6}"
}

# configure_debian_cross PROCESSOR EMULATOR [CMAKE_OPTION...]
configure_debian_cross() {
  install_for "$1"
  configure_cross "$1" Linux "$1" "$1-linux-gnu-gcc" "$1-linux-gnu-g++" \
    -DCMAKE_CROSSCOMPILING_EMULATOR="$2" "${@:3}"
}

# configure_zig NAME SYSTEM PROCESSOR TARGET [CMAKE_OPTION...]: zig has clang, libc++ and the headers
# of both systems.
configure_zig() {
  local tool abseil=$tools/sources/abseil-unpatched
  conda_prefix zig zig
  export ZIG_GLOBAL_CACHE_DIR=$tools/zig-cache
  for tool in ar ranlib; do
    printf '#!/bin/sh\nexec "%s" %s "$@"\n' "$prefix/bin/zig" $tool >"$prefix/bin/zig-$tool"
    chmod +x "$prefix/bin/zig-$tool"
  done
  # One of Debian's patches passes flags that zig's linker lacks.
  debian_source abseil
  [[ -d $abseil ]] ||
    dpkg-source --no-check --no-copy --skip-patches --extract "$tools"/apt/abseil_*.dsc "$abseil" >&2
  configure_cross "$1" "$2" "$3" "$prefix/bin/zig;cc;-target;$4" "$prefix/bin/zig;c++;-target;$4" \
    -DCMAKE_AR="$prefix/bin/zig-ar" -DCMAKE_RANLIB="$prefix/bin/zig-ranlib" \
    -DFETCHCONTENT_SOURCE_DIR_ABSL="$abseil" -DCMAKE_CXX_FLAGS_RELEASE=-O0 "${@:5}"
}

# Arguments choose some of the tests.
row_aarch64() {
  configure_debian_cross aarch64 'qemu-aarch64;-L;/usr/aarch64-linux-gnu'
  if (($# > 0)); then compile "${@/%/_test}"; else compile all; fi
  run_tests -R "^($(tr ' ' '|' <<<"${*:-.*}"))$"
}

# This row also builds the standard C++ that stands in for the compilers' extensions under MSVC.
row_i686() {
  local libraries=/usr/i686-linux-gnu/lib
  CXXFLAGS+=' -DTENURE_GNU=0'
  configure_debian_cross i686 "$libraries/ld-linux.so.2;--library-path;$libraries"
  compile all
  run_tests
}

row_windows() {
  local compiler=x86_64-w64-mingw32-g++-posix
  install_for mingw wine
  # Some tests replace operator new, which would not reach a DLL of the standard library.
  configure_cross windows Windows AMD64 "${compiler/g++/gcc}" $compiler \
    -DCMAKE_CROSSCOMPILING_EMULATOR=wine -DCMAKE_EXE_LINKER_FLAGS=-static-libstdc++
  compile all
  export WINEPREFIX=$tools/wine WINEDEBUG=-all WINEPATH
  WINEPATH="$build/adapters/c;$(dirname "$($compiler -print-file-name=libstdc++-6.dll)")"
  WINEPATH+=";$(dirname "$($compiler -print-file-name=libwinpthread-1.dll)")"
  export WINEDLLOVERRIDES=winedbg.exe=d # After its debugger, a crash would count as a success.
  wineboot --init >&2
  run_tests
}

row_musl() {
  configure_zig musl Linux x86_64 x86_64-linux-musl -DCMAKE_CROSSCOMPILING_EMULATOR=env
  compile all
  # A static program loads no library, and the long tests are slow without optimization.
  run_tests -R '^(base|cache|expiry|formats|frames|index|io|memory|recording|without_exceptions)$'
}

row_macos() {
  # zig cannot link a bundle, and CMake demands a tool that it uses only to install.
  configure_zig macos Darwin arm64 aarch64-macos \
    -DCMAKE_MODULE_LINKER_FLAGS=-shared -DCMAKE_INSTALL_NAME_TOOL=/bin/false
  compile all
}
