#!/usr/bin/env bash
# Builds the command and the libraries, simulates a camera and IMU rig, and calibrates it three ways:
# by automatic differentiation in Ceres, and with analytic Jacobians in Ceres and in the frontal
# solver. Arguments go to `ctspline simulate`, as in --seconds 10 --seed 3.
set -euo pipefail
# shellcheck source=scripts/setup.sh
source "$(dirname "$(readlink -f "${BASH_SOURCE[0]}")")/setup.sh"

ctspline=$build_dir/bin/ctspline
data=$build_dir/demo

# calibrate JACOBIANS SOLVER: prints the result and keeps it in JACOBIANS_SOLVER.txt.
calibrate() {
  say "Calibrating with --jacobians $1 --solver $2"
  "$ctspline" calibrate --preset paper --jacobians "$1" --solver "$2" --imu "$data/imu.csv" \
    --corners "$data/corners_cam0.csv" --corners "$data/corners_cam1.csv" \
    --target "$data/target.json" --rig "$data/rig.json" --truth "$data/truth.json" |
    tee "$data/$1_$2.txt"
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
calibrate autodiff ceres
calibrate analytic ceres
calibrate analytic frontal

say "The solve on one thread"
LC_ALL=C awk '
  BEGIN { split("autodiff in Ceres,analytic in Ceres,analytic in the frontal solver", labels, ",") }
  $1 == "Time" {
    if (++n == 1) baseline = $2
    printf "%-31s %7.3f s", labels[n], $2
    if (n > 1) printf "   %5.1f times as fast", baseline / ($2 > 0 ? $2 : 0.001)
    printf "\n"
  }
' "$data/autodiff_ceres.txt" "$data/analytic_ceres.txt" "$data/analytic_frontal.txt"
printf '\nThe command is %s; try it with --help.\n' "$ctspline"
