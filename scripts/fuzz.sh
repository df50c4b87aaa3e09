#!/usr/bin/env bash
# Fuzzes the parsers with libFuzzer, under AddressSanitizer and UBSan, in a build of its own.
# Usage: scripts/fuzz.sh [SECONDS [FOLDER...]], where each folder holds more files to start from.
set -euo pipefail
# shellcheck source=scripts/setup.sh
source "$(dirname "$(readlink -f "${BASH_SOURCE[0]}")")/setup.sh"

build_dir+=-fuzz
install_packages libgtest-dev clang libclang-rt-dev
CC=clang CXX=clang++ configure -DCTSPLINE_BUILD_TESTS=ON -DCTSPLINE_FUZZ=ON -DCTSPLINE_SANITIZE=ON \
  -DCMAKE_C_FLAGS_RELEASE='-O1 -g1 -fsanitize=fuzzer-no-link'
build fuzz_readers

say "Fuzzing; an input that fails is kept in $build_dir"
mkdir -p "$build_dir/corpus"
# Each sample goes to every reader. The last byte picks one, and there are fewer than 16.
find "$root/tests/fixtures" "$root/tests/fuzz/seeds" "${@:2}" -type f | while read -r sample; do
  for reader in {a..p}; do
    { head -c 4095 "$sample" && printf %s "$reader"; } >"$build_dir/corpus/${sample##*/}.$reader"
  done
done
# The readers' warnings go to stderr, which is closed to them.
"$build_dir/bin/fuzz_readers" -max_total_time="${1:-600}" -max_len=4096 -timeout=10 \
  -malloc_limit_mb=256 -close_fd_mask=2 -artifact_prefix="$build_dir/" "$build_dir/corpus"
