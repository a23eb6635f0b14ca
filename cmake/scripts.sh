# shellcheck shell=bash
# What tests/run, .ci/run and the scripts in bench share. Progress goes to standard error.

set -euo pipefail

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
tools=${TENURE_TOOLS:-$root/build-tools} # For what does not come as a Debian package.
jobs=${CMAKE_BUILD_PARALLEL_LEVEL:-$(getconf _NPROCESSORS_ONLN)}

# The Debian packages for each purpose.
declare -A packages=(
  [product]='g++ cmake ninja-build libabsl-dev libxxhash-dev libzstd-dev libfmt-dev
             nlohmann-json3-dev libcli11-dev liblemon-dev zlib1g-dev libarchive-dev liblz4-dev
             libsimdjson-dev'
  [tests]='doctest-dev libboost-dev git redis-server openssl prometheus dpkg-dev file make meson'
  [hosts]='libleveldb-dev libsnappy-dev librocksdb-dev libsqlite3-dev prometheus-cpp-dev
           libssl-dev pkgconf'
  [benchmarks]='libbenchmark-dev libhiredis-dev'
  [redis]='redis-server'
  [bazel]='bazel-rules-cc bazel-skylib'
  [bounds]='jq'
  [browser]='chromium'
  [clang]='clang libclang-rt-dev llvm'
  [sources]='dpkg-dev'
  [cross]='cmake ninja-build doctest-dev'
  [aarch64]='g++-aarch64-linux-gnu qemu-user'
  [i686]='g++-i686-linux-gnu'
  [mingw]='g++-mingw-w64-x86-64-posix'
  [wine]='wine wine64'
  [lint]='git clang-format clang-tidy shellcheck'
)

# install_for PURPOSE...: installs the packages that are missing.
install_for() {
  local purpose package missing=() as_root=()
  for purpose; do
    for package in ${packages[$purpose]}; do
      [[ $(dpkg-query --show --showformat='${db:Status-Status}' "$package" 2>&1) == installed* ]] ||
        missing+=("$package")
    done
  done
  ((${#missing[@]} > 0)) || return 0

  if ! command -v apt-get >/dev/null; then
    echo "This is not Debian; assuming that you have the equivalents of ${missing[*]}" >&2
    return
  fi
  if ((EUID != 0)); then
    as_root=(sudo)
    if ! command -v sudo >/dev/null || ! sudo true; then
      echo "Packages are missing. Run this as root, then try again:" >&2
      echo "  apt-get update && apt-get install ${missing[*]}" >&2
      exit 1
    fi
  fi
  echo "Installing ${missing[*]}" >&2
  # One unreachable source fails the update, yet the others may have all that is needed.
  "${as_root[@]}" apt-get update -qq >&2 || true
  "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive \
    apt-get install -qq --yes --no-install-recommends "${missing[@]}" >&2

  # Debian starts these as services, on well-known ports. The tests need only their programs.
  for package in "${missing[@]}"; do
    if [[ $package =~ ^(redis-server|prometheus)$ && -d /run/systemd/system ]]; then
      "${as_root[@]}" systemctl disable --quiet --now "$package"
    fi
  done
}

# conda_prefix NAME PACKAGE...: installs packages from conda-forge in a directory of their own, unless
# they are there already, and points $prefix at it.
conda_prefix() {
  prefix=$tools/$1
  [[ $(cat "$prefix/packages" 2>/dev/null) != "${*:2}" ]] || return 0
  if ! command -v micromamba >/dev/null; then
    echo "This needs micromamba, to install ${*:2} from conda-forge." >&2
    exit 1
  fi
  echo "Installing ${*:2}" >&2
  rm -rf "$prefix"
  micromamba create --yes --quiet --prefix "$prefix" --override-channels --channel conda-forge \
    "${@:2}" >&2
  echo "${*:2}" >"$prefix/packages"
}

# debian_source PACKAGE: unpacks a source package of Debian 12, and points $sources at it. apt gets
# lists of its own for this, so the system's are left alone.
debian_source() {
  local apt=$tools/apt options
  sources=$tools/sources/$1
  [[ ! -d $sources ]] || return 0
  install_for sources
  mkdir -p "$apt/lists/partial" "$tools/sources"
  # shellcheck disable=SC2016 # apt fills this in.
  apt-get indextargets --format 'deb-src $(REPO_URI) bookworm main' \
    'Origin: Debian' 'Codename: bookworm' 'Component: main' | sed -n 1p >"$apt/sources.list"
  options=(-qq -o Dir::Etc::SourceList="$apt/sources.list" -o Dir::Etc::SourceParts=-
    -o Dir::State::Lists="$apt/lists" -o Dir::Cache="$apt" -o APT::Sandbox::User="$(id -un)")
  (
    cd "$apt"
    apt-get "${options[@]}" update
    apt-get "${options[@]}" source --download-only "$1"
    dpkg-source --no-check --no-copy --extract "$1"_*.dsc "$sources"
  ) >&2
}

# configure NAME [CMAKE_OPTION...]: prepares build-NAME, and points $build at it.
configure() {
  build=$root/build-$1
  cmake -S "$root" -B "$build" -G Ninja --log-level=WARNING -DCMAKE_BUILD_TYPE=Release \
    -DCMAKE_CXX_FLAGS="${CXXFLAGS-}" -DTENURE_FETCH=OFF "${@:2}" >&2
}

# compile TARGET...
compile() {
  cmake --build "$build" --parallel "$jobs" --target "$@" >&2
}

# run_tests [CTEST_OPTION...]: shows what the tests print, such as why one was skipped, but not
# ctest's own bookkeeping.
run_tests() {
  local preamble='/^UpdateCTestConfiguration/,/^Checking test dependency graph end/'
  local headings='/^(test [0-9]+$|[0-9]+: (Test command|Test timeout|Working Directory|={79}|$)|$)/'
  ctest --test-dir "$build" --parallel "$jobs" --timeout 900 --no-tests=error --verbose "$@" |
    sed -E -u "${preamble}d; ${headings}d"
}

# run_each KIND [NAME...]: runs the function KIND_NAME for each name, in a subshell, so that what one
# exports does not reach the next. It first checks that all exist.
run_each() {
  local kind=$1 name
  shift
  for name; do
    if ! declare -F "${kind}_$name" >/dev/null; then
      echo "unknown $kind '$name'; choose from: $(compgen -A function "${kind}_" | cut -d _ -f 2- | xargs)" >&2
      exit 2
    fi
  done
  for name; do
    echo "== $name, at $SECONDS s"
    ("${kind}_$name")
  done
  echo "== passed $*, in $SECONDS s"
}

# take_mode [--update | --smoke]: reads a benchmark's arguments into $mode. The first has it put its
# tables in docs/results.md, and the second has it test itself in miniature.
take_mode() {
  mode=$*
  [[ ! $mode =~ ^(|--update|--smoke)$ ]] || return 0
  echo "Usage: $0 [--update | --smoke]" >&2
  exit 2
}

# publish NAME TABLES: prints the tables. With --update, they also replace what lies between the
# markers of that name in docs/results.md.
publish() {
  printf '%s\n' "$2"
  local page=$root/docs/results.md begin="<!-- begin $1 -->" end="<!-- end $1 -->" text
  text=$(<"$page")
  if [[ $text != *"$begin"*"$end"* ]]; then
    echo "docs/results.md lacks the markers of '$1'." >&2
    exit 1
  fi
  [[ $mode == --update ]] || return 0
  printf '%s\n\n%s\n\n%s\n' "${text%%"$begin"*}$begin" "$2" "$end${text#*"$end"}" | cat -s >"$page"
}
