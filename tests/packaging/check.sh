#!/usr/bin/env bash
# check.sh CHECK BUILD_DIR: uses a build as its users would, from a temporary directory. CTest runs
# each check, and sets CC, CXX and the other variables that CMakeLists.txt here names.
set -euo pipefail

here=$(cd "$(dirname "${BASH_SOURCE[0]}")" && pwd)
root=$(cd "$here/../.." && pwd)
build_dir=$2
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$work"
cp -r "$here/consumer" .
cp "$root/examples/imu_and_poses.c" consumer/solve.c

fail() {
  printf 'FAILED: %s\n' "$*" >&2
  exit 1
}

need() {
  command -v "$1" >/dev/null && return
  echo "Skipped: there is no $1"
  exit 77
}

# Installs, and then moves the tree, which must not matter. Sets `prefix` and `lib`.
install_build() {
  cmake --install "$build_dir" --prefix "$work/first" >/dev/null
  mv first prefix
  prefix=$work/prefix lib=$work/prefix/$LIBDIR
  unset Ceres_DIR absl_DIR # The package knows where they are.
}

# consume DIRECTORY CMAKE_OPTION...: builds the consumer there and runs its programs.
consume() {
  cmake -S consumer -B "$1" --log-level=WARNING --no-warn-unused-cli "${@:2}"
  cmake --build "$1"
  ctest --test-dir "$1" --output-on-failure --no-tests=error
}

# declared HEADER...: the functions marked CTS_API, without their namespaces, once for each overload.
declared() {
  sed -E '/^#/d; s@(^|\s)//.*@@' "$@" | tr '\n' ' ' | sed -E 's@/\*([^*]|\*+[^*/])*\*+/@@g' |
    grep -oE 'CTS_API [^(;]*\(' | grep -oE '\w+\($' | tr -d '(' | sort
}

# exported LIBRARY: its symbols in the same form. Only ctspline's namespaces are dropped.
exported() {
  local table=--extern-only
  [[ $1 == *.a ]] || table=--dynamic
  "$NM" "$table" --defined-only --demangle "$1" |
    sed -nE '/ A CTSPLINE_/d; s/^[0-9a-f]+ . (ctspline::(\w+::)*)?([^([@]*).*/\3/p' | sort
}

check_symbols() {
  install_build
  local headers=("$prefix"/include/ctspline/*) costs_headers=() header file
  for header in "${headers[@]}"; do
    [[ $header == */problem.h || $header == *.hpp ]] || costs_headers+=("$header")
  done
  for file in "$lib"/libctspline*.{a,so}; do
    if [[ ${file##*/} == *_costs.* ]]; then
      declared "${costs_headers[@]}" | grep -v ^cts_add_
    else
      declared "${headers[@]}"
    fi >api
    grep -qx cts_spline_create api || fail "found no API in the headers"
    exported "$file" | diff api - || fail "${file##*/} does not export exactly the API"
  done
  for file in "$lib"/libctspline*.so; do
    readelf -d "$file" | grep -F "soname: [${file##*/}.$ABI_VERSION]" || fail "$file: wrong SONAME"
    readelf --dyn-syms --wide "$file" | grep -F "cts_version@@CTSPLINE_$ABI_VERSION" ||
      fail "$file: its symbols lack the ABI's version"
  done
  readelf -d "$lib/libctspline_costs.so" | grep NEEDED >needed
  if grep -vE '\[(lib[cm]\.so|ld-)' needed; then fail "the costs need more than libc and libm"; fi
}

check_headers() {
  install_build
  local header strict=(-fsyntax-only -Wall -Wextra -Werror -pedantic-errors -I"$prefix/include") ceres
  read -ra ceres <<<"$CERES_FLAGS"
  for header in "$prefix"/include/ctspline/*; do
    echo "#include <ctspline/${header##*/}>" | tee one.c
    if [[ $header == *.h && $header != */ceres_version.h ]]; then
      "$CC" -std=c99 "${strict[@]}" one.c
      "$CXX" -std=c++14 "${strict[@]}" -x c++ one.c
    else
      "$CXX" "${strict[@]}" "${ceres[@]}" -x c++ one.c
    fi
  done
}

# link_with_pkg_config SOURCE PKG_CONFIG_OPTION...
link_with_pkg_config() {
  local flags
  flags=$(PKG_CONFIG_PATH=$lib/pkgconfig pkg-config --cflags --libs "${@:2}")
  # shellcheck disable=SC2086  # The flags are words.
  "$CC" -std=c99 "consumer/$1" $flags -lm -o program
  LD_LIBRARY_PATH=$lib ./program
}

check_pkg_config() {
  need pkg-config
  install_build
  link_with_pkg_config costs_only.c ctspline-costs
  ((!WITH_CERES)) || link_with_pkg_config solve.c ctspline
  rm "$lib"/*.so*
  link_with_pkg_config costs_only.c ctspline-costs --static
  ((!WITH_CERES)) || link_with_pkg_config solve.c ctspline --static
}

check_find_package_from_c() {
  install_build
  consume costs -DLANGUAGES=C -DCMAKE_PREFIX_PATH="$prefix" -DCOMPONENTS=costs \
    -DCMAKE_DISABLE_FIND_PACKAGE_Ceres=ON
  ((!WITH_CERES)) || consume all -DLANGUAGES=C -DCMAKE_PREFIX_PATH="$prefix"
}

# The copy beside the installed docs, which sees nothing of the checkout. Unoptimised, it builds
# sooner; the build under test runs all the programs, so one in each language will do here.
check_examples() {
  install_build
  cmake -S "$prefix/share/doc/ctspline/examples" -B examples -DCMAKE_PREFIX_PATH="$prefix"
  cmake --build examples
  examples/imu_and_poses
  examples/tutorial
}

# Unoptimised, nothing is inlined, so the program defines every template instance that it uses.
check_march_native() {
  install_build
  consume native -DLANGUAGES='C;CXX' -DCMAKE_PREFIX_PATH="$prefix" -DOWN_PROBLEM_OPTIONS=-march=native
}

check_deb() {
  need dpkg-shlibdeps
  need file
  cpack --config "$build_dir/CPackConfig.cmake" -B "$work"
  local depends package
  depends=$(dpkg-deb --field ctspline_*.deb Depends)
  echo "Depends: $depends"
  for package in libceres-dev 'libceres[0-9]' libjansson libyaml libsqlite3 libzstd libapriltag 'libstdc\+\+'; do
    [[ $depends =~ $package ]] || fail "the package does not depend on $package"
  done
  dpkg-checkbuilddeps -I -d "$depends" /dev/null
  dpkg-deb --extract ctspline_*.deb unpacked
  consume app -DLANGUAGES='C;CXX' -DCMAKE_PREFIX_PATH="$work/unpacked/usr"

  unpacked/usr/bin/ctspline simulate --output sim --seconds 3
  unpacked/usr/bin/ctspline calibrate --preset paper --imu sim/imu.csv --target sim/target.json \
    --rig sim/rig.json --corners sim/corners_cam0.csv --corners sim/corners_cam1.csv
}

check_fetch_content() {
  need git
  local git=(git --git-dir="$work/ctspline.git" --work-tree="$root" -C "$root")
  git init --quiet --bare --initial-branch=main ctspline.git
  # The whole checkout, less what it ignores and any build directory of another name.
  mkdir -p ctspline.git/info
  find "$root" -mindepth 2 -name CMakeCache.txt -printf '/%P\n' | sed 's/CMakeCache.txt$//' \
    >ctspline.git/info/exclude
  "${git[@]}" add --all
  "${git[@]}" -c user.name=test -c user.email= -c commit.gpgsign=false commit --quiet -m Sources

  # Makefiles compile in SOURCE_DIR/build, as a checkout's own build does. With the same flags as
  # well, ccache has every object already.
  local layout="SOURCE_DIR;$work/fetched;BINARY_DIR;$work/fetched/build;PATCH_COMMAND;mkdir;build"
  CCACHE_BASEDIR=$work consume app -G 'Unix Makefiles' -DLANGUAGES='C;CXX' \
    -DGIT_URL="file://$work/ctspline.git" -DCMAKE_EXPORT_COMPILE_COMMANDS=ON \
    -DFETCH_OPTIONS="$layout" -DCMAKE_BUILD_TYPE=Release -DCTSPLINE_WERROR="$WERROR" \
    -DOWN_PROBLEM_OPTIONS=-O0

  # Of our sources, only the libraries' are compiled with hidden symbols.
  grep -E '"command": .* -c [^ ]*/fetched/' app/compile_commands.json >ours
  if grep -vF -e -fvisibility=hidden ours; then fail "more than the libraries was built"; fi
  grep -E '"command": .*/consumer/' app/compile_commands.json >commands
  if grep -E ' -(W|f|m|std=c|DCTS)' commands; then fail "our flags reached the consumer"; fi
  cmake --install app --prefix "$work/installed"
  [[ ! -e installed ]] || fail "our files are installed with the consumer's"
}

# Runs the demo in a new build directory, and installs that. It compiles nothing: the launcher takes
# each object from the build under test.
check_install_after_demo() {
  local launcher="$here/reuse_object.sh;$build_dir;$work/demo"
  CMAKE_C_COMPILER_LAUNCHER=$launcher CMAKE_CXX_COMPILER_LAUNCHER=$launcher \
    CTSPLINE_BUILD_DIR=$work/demo CTSPLINE_JOBS=1 CTSPLINE_APT=0 "$root/scripts/demo.sh" --seconds 3
  cmake --install demo --prefix "$work/prefix"
  prefix/bin/ctspline --version
  if find demo -name '*.o' | grep -E '^demo/(benchmarks|examples|tests)/'; then
    fail "the demo builds more than it installs"
  fi
}

# refused TEXT COMMAND...: the command must fail and say so, wherever it breaks its lines.
refused() {
  if "${@:2}" >output 2>&1; then fail "accepted: ${*:2}"; fi
  tr -s ' \n' ' ' <output >words
  grep -qF "$1" words || fail "${*:2}: no \"$1\" in: $(<output)"
}

# Makes packages in ceres/VERSION that have a version and nothing more. Sets `series` to our major
# and minor version, and `next_major`, `next_minor` and `next_patch` to those that follow ours.
fake_other_ceres() {
  local major minor patch version
  IFS=. read -r major minor patch <<<"$CERES_VERSION"
  series=$major.$minor next_patch=$major.$minor.$((patch + 1))
  next_major=$((major + 1)).$minor.0 next_minor=$major.$((minor + 1)).0
  for version in "$next_major" "$next_minor" "$next_patch" 2.0.0; do
    mkdir -p "ceres/$version/ceres"
    IFS=. read -r major minor patch <<<"$version"
    printf '#define CERES_VERSION_%s %s\n' MAJOR "$major" MINOR "$minor" REVISION "$patch" \
      >"ceres/$version/ceres/version.h"
    cp "$here/other_ceres/CeresConfig.cmake" "ceres/$version"
    printf 'set(PACKAGE_VERSION%s)\n' " $version" '_COMPATIBLE ON' \
      >"ceres/$version/CeresConfigVersion.cmake"
  done
}

check_other_ceres_header() {
  install_build
  fake_other_ceres
  local includes version compile
  echo '#include <ctspline/ceres_version.h>' >one.cc
  for includes in "$prefix/include" "$build_dir/include"; do
    compile=("$CXX" -fsyntax-only -I"$includes" one.cc)
    "${compile[@]}" -I"ceres/$next_patch"
    for version in "$next_major" "$next_minor" 2.0.0; do
      refused "ctspline is built for Ceres $series," "${compile[@]}" -I"ceres/$version"
    done
  done
}

# with_ceres VERSION WHEN CMAKE_OPTION...: configures a project that uses that fake Ceres.
with_ceres() {
  cmake -S "$here/other_ceres" -B app -U Ceres_DIR --log-level=WARNING \
    -DOTHER_CERES="$work/ceres/$1" -DWHEN="$2" "${@:3}"
}

check_other_ceres_package() {
  install_build
  fake_other_ceres
  local when
  for when in before before_in_function as_subdirectory by_ceres_dir after; do
    refused "built for Ceres $CERES_VERSION, but this project uses Ceres $next_minor." \
      with_ceres "$next_minor" "$when" -DCMAKE_PREFIX_PATH="$prefix"
    with_ceres "$next_patch" "$when" -DCMAKE_PREFIX_PATH="$prefix"
  done
}

check_other_ceres_subdirectory() {
  fake_other_ceres
  local when
  # ctspline takes the project's Ceres if there is one by then.
  for when in before_in_function as_subdirectory; do
    with_ceres "$next_minor" "$when" -DCTSPLINE_SOURCE="$root"
    "$CXX" -fsyntax-only -I"ceres/$next_minor" -x c++ app/ctspline/include/ctspline/ceres_version.h
  done
  refused "or later, but this project uses Ceres 2.0.0." \
    with_ceres 2.0.0 before -DCTSPLINE_SOURCE="$root"
  refused "built for Ceres $CERES_VERSION, but this project uses Ceres $next_minor." \
    with_ceres "$next_minor" after -DCTSPLINE_SOURCE="$root"
  with_ceres "$next_patch" after -DCTSPLINE_SOURCE="$root"
}

"check_$1"
