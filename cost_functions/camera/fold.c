#include "cost_functions/camera/fold.h"

#include <string.h>

/* A slope whose sign this many splits leave open all but touches zero, and counts as a fold. */
enum { POINTS = CTS_FOLD_DEGREE + 1, MAX_SPLITS = 64 };

/* Cuts a Bezier curve in two by de Casteljau's method; `right` comes in holding the whole. */
static void split(double left[POINTS], double right[POINTS]) {
  for (int level = 0; level < POINTS; ++level) {
    left[level] = right[0];
    for (int i = 0; i + level + 1 < POINTS; ++i) right[i] = 0.5 * (right[i] + right[i + 1]);
  }
}

static bool all_positive(const double points[POINTS]) {
  for (int i = 0; i < POINTS; ++i) {
    if (!(points[i] > 0)) return false;
  }
  return true;
}

/* As a Bezier curve, the polynomial ends at its last control point and stays within the range of
 * all five. Halve the pieces for which that does not settle the sign. */
bool cts_stays_positive(const double c[CTS_FOLD_DEGREE], double x) {
  const double a1 = c[0] * x, a2 = c[1] * x * x, a3 = c[2] * x * x * x, a4 = c[3] * x * x * x * x;
  const double whole[POINTS] = {1, 1 + a1 / 4, 1 + a1 / 2 + a2 / 6,
                                1 + 3 * a1 / 4 + a2 / 2 + a3 / 4, 1 + a1 + a2 + a3 + a4};
  double pending[MAX_SPLITS + 1][POINTS];
  memcpy(pending[0], whole, sizeof whole);
  for (int top = 0, splits = 0; top >= 0;) {
    if (all_positive(pending[top])) {
      --top;
    } else if (!(pending[top][POINTS - 1] > 0) || splits++ == MAX_SPLITS) {
      return false;
    } else {
      split(pending[top + 1], pending[top]);
      ++top;
    }
  }
  return true;
}
