#include "cost_functions/camera/fold.h"

/* A slope whose sign this many splits leave open all but touches zero, and counts as a fold. */
enum { MAX_POINTS = CTS_MAX_FOLD_DEGREE + 1, MAX_SPLITS = 64 };

/* The control points of the polynomial on [0, x], as a Bezier curve: each term over its binomial
 * coefficient, and then summed as in Pascal's triangle. */
static void control_points(const double *c, int degree, double x, double points[MAX_POINTS]) {
  double scale = points[0] = 1;
  for (int i = 1; i <= degree; ++i) {
    scale *= x * i / (degree + 1 - i);
    points[i] = c[i - 1] * scale;
  }
  for (int level = 1; level <= degree; ++level) {
    for (int i = degree; i >= level; --i) points[i] += points[i - 1];
  }
}

/* Cuts a Bezier curve in two by de Casteljau's method; `right` comes in holding the whole. */
static void split(int degree, double left[MAX_POINTS], double right[MAX_POINTS]) {
  for (int level = 0; level <= degree; ++level) {
    left[level] = right[0];
    for (int i = 0; i + level < degree; ++i) right[i] = 0.5 * (right[i] + right[i + 1]);
  }
}

static bool all_positive(int degree, const double points[MAX_POINTS]) {
  for (int i = 0; i <= degree; ++i) {
    if (!(points[i] > 0)) return false;
  }
  return true;
}

/* A Bezier curve ends at its last control point and stays within the range of all of them. Halve
 * the pieces for which that does not settle the sign. */
bool cts_stays_positive(const double *c, int degree, double x) {
  double pending[MAX_SPLITS + 1][MAX_POINTS];
  control_points(c, degree, x, pending[0]);
  for (int top = 0, splits = 0; top >= 0;) {
    if (all_positive(degree, pending[top])) {
      --top;
    } else if (!(pending[top][degree] > 0) || splits++ == MAX_SPLITS) {
      return false;
    } else {
      split(degree, pending[top + 1], pending[top]);
      ++top;
    }
  }
  return true;
}
