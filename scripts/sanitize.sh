#!/usr/bin/env bash
# Runs the tests under AddressSanitizer and UBSan, in a build of its own. Arguments go to CMake.
set -euo pipefail
# shellcheck source=scripts/setup.sh
source "$(dirname "$(readlink -f "${BASH_SOURCE[0]}")")/setup.sh"

# -O1 keeps Eigen and the Jets usable, and compiles much sooner than -O3 does with sanitizers.
export CTSPLINE_BUILD_DIR=$build_dir-sanitize UBSAN_OPTIONS=print_stacktrace=1
# These take minutes here, and run the same code as other tests on longer recordings.
long='solvers_agree|cli_test.(Solvers|AnyRig)|FusionOfADrive'
export CTSPLINE_SKIP_TESTS=${CTSPLINE_SKIP_TESTS-$long}
exec "$root/scripts/test.sh" -DCTSPLINE_SANITIZE=ON \
  -DCMAKE_C_FLAGS_RELEASE='-O1 -g1' -DCMAKE_CXX_FLAGS_RELEASE='-O1 -g1' "$@"
