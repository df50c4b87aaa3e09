#!/usr/bin/env bash
# Fuzzes the parsers with libFuzzer, under AddressSanitizer and UBSan, in a build of its own.
# Usage: scripts/fuzz.sh [SECONDS [FOLDER...]], where each folder holds more files to start from.
# The readers of text and those of bags each get that many seconds.
set -euo pipefail
# shellcheck source=scripts/setup.sh
source "$(dirname "$(readlink -f "${BASH_SOURCE[0]}")")/setup.sh"

build_dir+=-fuzz
install_packages libgtest-dev clang libclang-rt-dev
CC=clang CXX=clang++ configure -DCTSPLINE_BUILD_TESTS=ON -DCTSPLINE_FUZZ=ON -DCTSPLINE_SANITIZE=ON \
  -DCMAKE_C_FLAGS_RELEASE='-O1 -g1 -fsanitize=fuzzer-no-link'
build fuzz_readers
build fuzz_bags

# fuzz TARGET MAX_BYTES FOLDER...
fuzz() {
  local corpus=$build_dir/corpus-$1
  say "Fuzzing the $1; an input that fails is kept in $build_dir"
  mkdir -p "$corpus"
  # Each sample goes to every reader. The last byte picks one, and there are fewer than 16.
  find "${@:3}" -type f | while read -r sample; do
    for reader in {a..p}; do
      { head -c $(($2 - 1)) "$sample" && printf %s "$reader"; } >"$corpus/${sample##*/}.$reader"
    done
  done
  # The readers' warnings go to stderr, which is closed to them.
  "$build_dir/bin/fuzz_$1" -max_total_time="$seconds" -max_len="$2" -timeout=10 \
    -malloc_limit_mb=300 -close_fd_mask=2 -artifact_prefix="$build_dir/" "$corpus"
}

seconds=${1:-600}
fuzz readers 4096 "$root/tests/fixtures" "$root/tests/fuzz/seeds" "${@:2}"
fuzz bags 16384 "$root/tests/fuzz/bag_seeds" "${@:2}"
