#!/usr/bin/env bash
# Times whole runs of the command, with default settings, beside another build's: `calibrate` on
# tumvi_calib, `fuse` on tumvi_room1, and `fuse` on a simulated recording and on one a tenth as long.
# The builds take turns, and each one's fastest run counts. It needs GNU time.
#
# Usage: benchmarks/whole_process.sh OTHER_CTSPLINE [REPEATS [SECONDS]]
#   REPEATS             Default: 3. The long recording is fused once.
#   SECONDS             The length of the long recording. Default: 3600.
#   CTSPLINE_BUILD_DIR  This build. Default: build.
#   CTSPLINE_DATA_DIR   The recordings. Default: ../shared/data.
set -euo pipefail
export LC_ALL=C

root=$(dirname "$(dirname "$(readlink -f "${BASH_SOURCE[0]}")")")
this=${CTSPLINE_BUILD_DIR:-$root/build}/bin/ctspline
data=${CTSPLINE_DATA_DIR:-$root/../shared/data}
other=${1:-}
repeats=${2:-3}
seconds=${3:-3600}

fail() {
  printf '%s\n' "$1" >&2
  exit 2
}

[[ -f $other && -x $other && $repeats =~ ^[1-9][0-9]*$ && $seconds =~ ^[1-9][0-9]+$ ]] ||
  fail "Usage: $0 OTHER_CTSPLINE [REPEATS [SECONDS]], with 10 seconds or more"
[[ -x $this ]] || fail "There is no $this; build it, or set CTSPLINE_BUILD_DIR."
gnu_time=$(type -P time) || fail "This needs GNU time (Debian: time)."
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT

# measure NAME COMMAND...: adds a line of wall time, user and system time, and peak KiB to NAME.
measure() {
  "$gnu_time" --format '%e %U %S %M' --append --output "$scratch/$1" "${@:2}" \
    >/dev/null 2>"$scratch/errors" || fail "$2 failed: $(<"$scratch/errors")"
}

# fastest NAME: prints its wall time, processor time and peak MiB. The clock ticks in 0.01 s.
fastest() {
  sort -n "$scratch/$1" | awk 'NR == 1 { print ($1 > 0 ? $1 : 0.01), $2 + $3, $4 / 1024 }'
}

# compare LABEL REPEATS ARGUMENTS...: prints a row of the table, and leaves the runs in "this".
compare() {
  rm -f "$scratch/other" "$scratch/this" "$scratch/one_thread"
  for ((i = 0; i < $2; i++)); do
    measure other "$other" "${@:3}"
    measure this "$this" "${@:3}"
    measure one_thread "$this" "${@:3}" --threads 1
  done
  echo "$(fastest other) $(fastest this) $(fastest one_thread)" | awk -v label="$1" '{
    printf "%-22s %8.2f %8.2f %8.2f %8.1fx %10.1fx %10.0f %9.0f\n",
      label, $1, $4, $5, $1 / $4, $1 / $7, $3, $6
  }'
}

# compare_simulated SECONDS REPEATS
compare_simulated() {
  "$this" simulate --output "$scratch/simulated" --seconds "$1" >/dev/null
  compare "fuse $1 s" "$2" fuse --poses "$scratch/simulated/poses.csv" \
    --imu "$scratch/simulated/imu.csv" --output "$scratch/fused.txt"
}

printf '%-22s %8s %8s %8s %9s %11s %10s %9s\n' "" "other s" "this s" "its CPU" speed-up \
  "one thread" "other MiB" "this MiB"
calib=$data/tumvi_calib
room=$data/tumvi_room1
if [[ -d $calib && -d $room ]]; then
  compare "calibrate tumvi_calib" "$repeats" calibrate --imu "$calib/imu.csv" \
    --corners "$calib/corners_cam0.csv" --corners "$calib/corners_cam1.csv" \
    --target "$calib/aprilgrid_6x6.json" --rig "$calib/initial_calibration.json"
  compare "fuse tumvi_room1" "$repeats" fuse --poses "$room/mocap.csv" --imu "$room/imu.csv" \
    --output "$scratch/fused.txt"
else
  echo "Skipped tumvi_calib and tumvi_room1, which are not both in $data."
fi
compare_simulated $((seconds / 10)) "$repeats"
short=$(fastest this)
compare_simulated "$seconds" 1
echo "$short $(fastest this)" |
  awk '{ printf "\nTen times the data takes this build %.1f times as long.\n", $4 / $1 }'
