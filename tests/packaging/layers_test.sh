#!/usr/bin/env bash
# scripts/check_layers.sh, on a small tree to which one line at a time is added.
set -euo pipefail
check=$(dirname "$(readlink -f "${BASH_SOURCE[0]}")")/../../scripts/check_layers.sh
tree=$(mktemp -d)
trap 'rm -rf "$tree"' EXIT
mkdir "$tree"/{cost_functions,solver,shim,c_api,toolkit,cli,experiments,examples}
echo 'cts_status cts_spline_create(void) {' >"$tree/c_api/spline.c"

failed=0
while read -r expected file line; do
  mkdir -p "$(dirname "$tree/$file")"
  echo "$line" >"$tree/$file"
  verdict=allowed
  if ! output=$("$check" "$tree"); then
    if [[ $output == "$file:1: "* ]]; then verdict=refused; else verdict="broken: $output"; fi
  fi
  rm "$tree/$file"
  [[ $verdict == "$expected" ]] && continue
  echo "FAILED: $file with '$line' should be $expected, but is $verdict"
  failed=1
done <<'CASES'
allowed c_api/a.c #include "shim/shim.h"
allowed cost_functions/a.c #include "ctspline/cost.h"
allowed shim/a.cc #include <ceres/solver.h>
allowed cli/a.c #include "toolkit/io/table/table.h"
allowed toolkit/io/a.c #include <jansson.h>
allowed toolkit/io/a.c #include "toolkit/estimation/a.h"
allowed toolkit/vision/a.c #include "toolkit/base/a.h"
allowed examples/a/a.cc #include "pipeline.h"
refused shim/a.cc #include "c_api/spline.h"
refused shim/a.cc   return cts_spline_create();
refused solver/a.h #  include <shim/shim.h>
refused cost_functions/lie/a.h #include "solver/system.h"
refused cost_functions/a.c #include "../solver/system.h"
refused c_api/a.c #include "toolkit/base/a.h"
refused c_api/include/ctspline/a.h #include "c_api/spline.h"
refused toolkit/math/a.c #include "cost_functions/lanes.h"
refused toolkit/base/a.c #include "toolkit/math/a.h"
refused toolkit/math/a.c #include "toolkit/data/a.h"
refused toolkit/data/a.c #include "toolkit/simulation/a.h"
refused toolkit/catalog/a.c #include "toolkit/io/a.h"
refused toolkit/io/a.c #include "cli/a.h"
refused toolkit/estimation/a.c #include <stdio.h>
refused toolkit/vision/a.c #include <jansson.h>
refused toolkit/unknown/a.c #include <math.h>
refused cli/a.c #include "c_api/spline.h"
refused cli/a.c #include "tests/support/drive.h"
refused experiments/a.c #include "cli/a.h"
refused examples/a.c #include "toolkit/math/a.h"
CASES
exit "$failed"
