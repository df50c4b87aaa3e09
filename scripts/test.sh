#!/usr/bin/env bash
# Builds everything and runs the tests. Arguments go to CMake, as in -DCTSPLINE_WERROR=ON.
set -euo pipefail
# shellcheck source=scripts/setup.sh
source "$(dirname "$(readlink -f "${BASH_SOURCE[0]}")")/setup.sh"

install_packages libgtest-dev pkg-config git file
configure -DCTSPLINE_BUILD_TESTS=ON "$@"
build all
say "Testing"
ctest --test-dir "$build_dir" --parallel "$jobs" --output-on-failure --no-tests=error \
  --exclude-regex "${CTSPLINE_SKIP_TESTS:-^$}"

# To CTest a whole suite is one test, so it does not name the cases that skipped themselves.
sed -n 's/^\[  SKIPPED \] \(.*\) ([0-9]* ms)$/Skipped: \1/p' \
  "$build_dir/Testing/Temporary/LastTest.log"
