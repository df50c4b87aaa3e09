#!/usr/bin/env bash
# Looks for data races in solves on four threads: with Helgrind on the usual build, or, given
# --tsan, with ThreadSanitizer on a build of its own.
set -euo pipefail
# shellcheck source=scripts/setup.sh
source "$(dirname "$(readlink -f "${BASH_SOURCE[0]}")")/setup.sh"

case "$*" in
  '')
    install_packages libgtest-dev valgrind
    configure -DCTSPLINE_BUILD_TESTS=ON
    # Valgrind runs one thread at a time; without fair turns, one would do all the work.
    detector=(valgrind --quiet --tool=helgrind --fair-sched=yes --error-exitcode=1)
    ;;
  --tsan)
    build_dir+=-tsan
    install_packages libgtest-dev
    configure -DCTSPLINE_SANITIZE=thread -DCTSPLINE_BUILD_COMMAND=OFF \
      -DCMAKE_C_FLAGS_RELEASE='-O1 -g1' -DCMAKE_CXX_FLAGS_RELEASE='-O1 -g1'
    detector=(env TSAN_OPTIONS=halt_on_error=1)
    ;;
  *) die "usage: scripts/races.sh [--tsan]" ;;
esac
build four_threads
say "Solving on four threads"
"${detector[@]}" "$build_dir/tests/four_threads"
say "No races"
