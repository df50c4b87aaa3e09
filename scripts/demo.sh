#!/usr/bin/env bash
# Builds the command and the libraries, simulates a camera and IMU rig, and calibrates it with
# analytic Jacobians and with automatic differentiation. Arguments go to `ctspline simulate`, as in
# --seconds 10 --seed 3.
set -euo pipefail
# shellcheck source=scripts/setup.sh
source "$(dirname "$(readlink -f "${BASH_SOURCE[0]}")")/setup.sh"

ctspline=$build_dir/bin/ctspline
data=$build_dir/demo

# calibrate JACOBIANS: prints the result and keeps it in JACOBIANS.txt.
calibrate() {
  say "Calibrating with $1 Jacobians"
  "$ctspline" calibrate --preset paper --jacobians "$1" --imu "$data/imu.csv" \
    --corners "$data/corners_cam0.csv" --corners "$data/corners_cam1.csv" \
    --target "$data/target.json" --rig "$data/rig.json" --truth "$data/truth.json" |
    tee "$data/$1.txt"
}

# shellcheck disable=SC2119  # The demo needs no further packages.
install_packages
options=(-DCTSPLINE_BUILD_COMMAND=ON -DCTSPLINE_INSTALL=ON)
[[ -e $build_dir/CMakeCache.txt ]] || options+=(-DCTSPLINE_BUILD_TESTS=OFF)
configure "${options[@]}"
# The libraries are made of the command's objects, so they cost only their linking.
build ctspline_installed

say "Simulating a rig"
"$ctspline" simulate --output "$data" "$@"
calibrate analytic
calibrate autodiff

say "Speed-up on one thread"
LC_ALL=C awk '
  $1 == "Time" { n++; solve[n] = $2; jacobians[n] = $7 }
  function row(label, seconds) {
    printf "%-12s analytic %7.3f s   autodiff %7.3f s   %5.1f times as fast\n",
      label, seconds[1], seconds[2], seconds[2] / (seconds[1] > 0 ? seconds[1] : 0.001)
  }
  END { row("Whole solve", solve); row("Jacobians", jacobians) }
' "$data/analytic.txt" "$data/autodiff.txt"
printf '\nThe command is %s; try it with --help.\n' "$ctspline"
