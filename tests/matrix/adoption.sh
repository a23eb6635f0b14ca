# shellcheck shell=bash disable=SC2154 # cmake/scripts.sh sets the variables.
# The ways of taking the library in that compile it again. Each builds and runs tests/package/consumer
# without optimization. Nothing is downloaded from the dependencies' own sites: Debian's source
# packages stand in for their releases.

consumer=$root/tests/package/consumer

# Starts in an empty build-NAME, and sets $abseil and $xxhash to the unpacked sources.
adoption_start() {
  install_for product
  debian_source abseil
  abseil=$sources
  debian_source xxhash
  xxhash=$sources
  rm -rf "$root/build-$1"
  mkdir "$root/build-$1"
  cd "$root/build-$1" || exit

  no_abseil=(-DCMAKE_DISABLE_FIND_PACKAGE_absl=ON)
  no_xxhash=(-DCMAKE_IGNORE_PATH=/usr/include)
  offline=(-DFETCHCONTENT_SOURCE_DIR_ABSL="$abseil" -DFETCHCONTENT_SOURCE_DIR_XXHASH="$xxhash")
}

adoption_fail() {
  echo "$1" >&2
  exit 1
}

# configure_consumer DIRECTORY [CMAKE_OPTION...]: the project declares Debian's archives, so whatever
# is fetched, rightly or not, comes from those.
configure_consumer() {
  cmake -S "$consumer" -B "$1" -G Ninja --log-level=WARNING -Wno-dev --no-warn-unused-cli \
    -DARCHIVES="$tools/apt" "${@:2}"
}

# run_consumer DIRECTORY [CMAKE_OPTION...]
run_consumer() {
  configure_consumer "$@"
  cmake --build "$1" --parallel "$jobs"
  "$1/use_cache"
}

# expect_output STATUS PATTERN COMMAND...: white space in the output counts as one space.
expect_output() {
  local output status=0
  output=$("${@:3}" 2>&1 | tr -s ' \n' ' ') || status=$?
  [[ $status == "$1" && $output =~ $2 ]] ||
    adoption_fail "${*:3} should end with $1 and print '$2', but ended with $status: $output"
}

# expect_no_system_headers DIRECTORY: the compiler finds the installed ones even if CMake does not.
expect_no_system_headers() {
  ninja -C "$1" -t deps >headers.txt
  ! grep -m 1 -E '/usr/include/(absl/|xxhash)' headers.txt ||
    adoption_fail "an installed header was used"
}

# variant [CMAKE_OPTION...]: configures a copy of the directory blank, which saves checking the
# compiler again, and prints the commands that would build it.
variant() {
  rm -rf variant
  cp -r blank variant
  sed -i "s|$PWD/blank|$PWD/variant|" variant/CMakeCache.txt
  configure_consumer variant -U CMAKE_DISABLE_FIND_PACKAGE_absl "$@" &&
    ninja -C variant -t commands plugin
}

# A project embeds the source. The library and Abseil are compiled once.
row_fetch() {
  adoption_start fetch
  install_for tests
  mkdir repository
  cp -r "$root"/{CMakeLists.txt,adapters,bench,cmake,include,lib,tests} repository
  git -C repository init -q
  git -C repository add .
  git -C repository -c user.name=test -c user.email=test -c commit.gpgsign=false commit -q -m source

  # The project has neither dependency, nor those of the audit, and warnings that the library fails.
  local package bare=()
  for package in zstd fmt LibArchive simdjson nlohmann_json CLI11 doctest benchmark leveldb RocksDB \
    SQLite3; do
    bare+=("-DCMAKE_DISABLE_FIND_PACKAGE_$package=ON")
  done
  run_consumer build -DFETCH="file://$PWD/repository" "${bare[@]}" "${no_abseil[@]}" \
    "${no_xxhash[@]}" "${offline[@]}" \
    -DCMAKE_CXX_FLAGS="$CXXFLAGS -Wall -Wextra -Wpedantic -Wsign-conversion -Wpadded"
  expect_no_system_headers build
  [[ -z $(find build/_deps/tenure-build -name '*.o' -not -path '*/tenure-build/lib/*') ]] ||
    adoption_fail "more than the library was built"
  [[ -z $(find build/_deps/absl-build/absl/flags -name '*.o') ]] ||
    adoption_fail "more of Abseil was built than is needed"
  cmake --install build --prefix installed
  [[ ! -e installed ]] || adoption_fail "the project would install what it only embeds"

  local source=(-DFETCH= -DSUBDIRECTORY="$PWD/build/_deps/tenure-src")
  run_consumer build "${source[@]}"

  # The project has its own Abseil and xxHash, first without and then beside the installed ones.
  run_consumer build -U 'FETCHCONTENT_SOURCE_DIR_*' -DTENURE_FETCH=OFF -DOWN_BEFORE="$tools/sources"
  run_consumer build -U CMAKE_DISABLE_FIND_PACKAGE_absl -U CMAKE_IGNORE_PATH
  expect_no_system_headers build

  # The rest are only configured.
  expect_output 1 'needs Abseil.*TENURE_FETCH' \
    configure_consumer blank "${source[@]}" -DTENURE_FETCH=OFF "${no_abseil[@]}"
  expect_output 1 'needs xxHash.*TENURE_FETCH' variant "${no_xxhash[@]}"
  expect_output 1 'needs Abseil' \
    variant "${no_abseil[@]}" -DTENURE_FETCH=ON -DFETCHCONTENT_FULLY_DISCONNECTED=ON
  expect_output 0 "-isystem $xxhash " \
    variant "${no_xxhash[@]}" -DTENURE_XXHASH_INCLUDE_DIR="$xxhash"
  expect_output 0 'Add Abseil.* before tenure' variant -DOWN_AFTER="$tools/sources"

  # Only what is missing is fetched, and from where the project has declared it.
  expect_output 0 '_deps/xxhash-src .*libabsl_hash\.so' variant -DTENURE_FETCH=ON "${no_xxhash[@]}"
  expect_output 0 '_deps/absl-src .*libabsl_hash\.a' variant -DTENURE_FETCH=ON "${no_abseil[@]}"
  [[ ! -e variant/_deps/xxhash-src ]] || adoption_fail "xxHash was fetched though it is installed"
}

# The library is built on its own as a shared one, and installed with the Abseil that it fetched.
row_install() {
  adoption_start install
  install_for tests hosts
  cmake -S "$root" -B build -G Ninja --log-level=WARNING -DCMAKE_BUILD_TYPE=None \
    -DBUILD_SHARED_LIBS=ON -DTENURE_BUILD_AUDIT=OFF -DTENURE_ADAPTERS= -DCMAKE_INSTALL_LIBDIR=lib \
    -DCMAKE_INSTALL_PREFIX="$PWD/first" "${no_abseil[@]}" "${no_xxhash[@]}" "${offline[@]}"
  cmake --build build --parallel "$jobs"
  expect_no_system_headers build
  cmake --install build >install.log
  mv first prefix
  rm -rf build

  run_consumer found -DCMAKE_PREFIX_PATH="$PWD/prefix"
  expect_no_system_headers found

  # Without Debian's patches Abseil has another inline namespace, as another release would.
  mkdir -p other/abseil
  tar -xf "$tools"/apt/abseil_*.orig.tar.gz -C other/abseil --strip-components=1
  run_consumer own -DCMAKE_PREFIX_PATH="$PWD/prefix" -DOWN_BEFORE="$PWD/other"
  expect_output 0 'absl::lts_' nm --demangle own/use_cache

  export PKG_CONFIG_LIBDIR=$PWD/prefix/lib/pkgconfig LDFLAGS=-Wl,-rpath,$PWD/prefix/lib
  expect_output 0 -DTENURE_SHARED pkg-config --cflags tenure
  make -f "$consumer/Makefile" VPATH="$consumer"
  ./use_cache
  expect_output 0 "$PWD/prefix/lib/libtenure.so" ldd use_cache
  meson setup --buildtype=plain meson "$consumer"
  meson compile -C meson
  meson/use_cache
}

# Conan has no remote here. Recipes for Debian's packages stand in for Conan Center's.
row_conan() {
  adoption_start conan
  install_for hosts
  conda_prefix conan conan
  local conan=$prefix/bin/conan recipe shared
  export CONAN_HOME=$PWD/home
  mkdir home
  echo '{"remotes": []}' >home/remotes.json
  "$conan" profile detect
  for recipe in "$root"/tests/package/stand_ins/*.py; do
    "$conan" create --no-remote "$recipe"
  done

  # The test package leaves files beside itself, so this works on a copy.
  mkdir source
  cp -r "$root"/{CMakeLists.txt,conanfile.py,adapters,bench,cmake,include,lib,tests} source
  for shared in False True; do
    "$conan" create --no-remote source -o "tenure/*:shared=$shared" -s compiler.cppstd=20 \
      -s build_type=Debug -c tools.build:jobs="$jobs" -c tools.cmake.cmaketoolchain:generator=Ninja \
      -c "tools.build:cxxflags=['-g0']"
  done
  expect_output 0 -DTENURE_SHARED ninja -C source/tests/package/consumer/build/*/ -t commands
}

# Bazel has no registry here, so each module is a directory. This is Bazel 7, the last whose C++ rules
# are built in: later ones need a rules_cc that neither Debian nor conda-forge has.
row_bazel() {
  adoption_start bazel
  install_for bazel
  conda_prefix bazel bazel=7.7.1
  export JAVA_HOME=$prefix/lib/jvm
  local bazel=("$prefix/bin/bazel" --batch --ignore_all_rc_files --output_base "$PWD/output")
  local overrides=()

  # stand_in MODULE DIRECTORY [DEPENDENCY...]
  stand_in() {
    local dependency
    cp -rL "$2" "modules/$1"
    echo "module(name = '$1')" >"modules/$1/MODULE.bazel"
    for dependency in "${@:3}"; do
      echo "bazel_dep(name = '$dependency')" >>"modules/$1/MODULE.bazel"
    done
    overrides+=("--override_module=$1=$PWD/modules/$1")
  }
  mkdir modules empty bundled
  (cd bundled && cmake -E tar xf "$prefix/bin/bazel-real" platforms rules_java)
  stand_in platforms bundled/platforms
  echo "use_repo(use_extension('//host:extension.bzl', 'host_platform'), 'host_platform')" \
    >>modules/platforms/MODULE.bazel
  stand_in rules_java bundled/rules_java
  stand_in rules_cc /usr/share/bazel/rules/cc platforms
  stand_in bazel_skylib /usr/share/bazel/tools/skylib
  stand_in abseil-cpp "$abseil" bazel_skylib platforms rules_cc
  stand_in xxhash "$xxhash"
  echo 'cc_library(name = "xxhash", hdrs = ["xxhash.h"], include_prefix = "xxhash", includes = [""],
    visibility = ["//visibility:public"])' >modules/xxhash/BUILD.bazel
  local unused # Bazel names these, but a C++ build reads nothing from them.
  for unused in apple_support buildozer protobuf rules_license rules_proto rules_python zlib; do
    stand_in "$unused" empty
  done

  local options=("${overrides[@]}" --registry="file://$PWD/empty" --repository_disable_download
    --noenable_workspace --lockfile_mode=off --symlink_prefix=/ --jobs="$jobs" --cxxopt=-std=c++20)
  cd "$consumer" || exit
  "${bazel[@]}" run "${options[@]}" //:use_cache
}
