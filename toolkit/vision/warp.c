#include "toolkit/vision/warp.h"

#include <math.h>

#include "toolkit/data/target.h"
#include "toolkit/math/linear.h"

/* A tilt of 1 costs as much as a miss of so many pixels. It decides only what the matches leave
 * open, as three of them do. */
#define TILT_PRIOR_PX 0.3

/* The same for a bend of one pixel at a tag's distance. */
#define BEND_PRIOR_PX 0.03

/* The matches lie in a line, to within rounding. */
#define LEAST_PIVOT 1e-9

/* The unknowns are a homography's entries, for pixels that are relative to the first. If it may
 * bend, x^2 and y^2 join its numerator, so that it can follow any map to the second order. */
enum { FLAT_UNKNOWNS = 8, BENT_UNKNOWNS = 12 };

static bool fit(const tk_match *matches, int count, int unknowns, tk_warp *warp) {
  if (count < 3) return false;
  tk_equations system = {.size = unknowns};
  const double *origin = matches[0].pixel;
  for (int i = 0; i < count; i++) {
    const double w = matches[i].weight;
    const double x = matches[i].place[0];
    const double y = matches[i].place[1];
    for (int k = 0; k < 2; k++) {
      const double value = w * (matches[i].pixel[k] - origin[k]);
      double row[BENT_UNKNOWNS] = {[6] = -value * x, -value * y};
      row[k] = w;
      row[2 + k] = w * x;
      row[4 + k] = w * y;
      row[8 + k] = w * x * x;
      row[10 + k] = w * y * y;
      equations_add_row(&system, row, value);
    }
  }
  for (int i = 6; i < unknowns; i++) {
    const double prior = i < FLAT_UNKNOWNS ? TILT_PRIOR_PX : BEND_PRIOR_PX;
    system.matrix[i * unknowns + i] += prior * prior;
  }
  double h[BENT_UNKNOWNS];
  if (!equations_solve(&system, LEAST_PIVOT, h)) return false;
  for (int k = 0; k < 2; k++) {
    warp->pixel[k] = origin[k] + h[k];
    warp->tilt[k] = h[6 + k];
    for (int axis = 0; axis < 2; axis++) {
      warp->axes[axis][k] = h[2 + 2 * axis + k] - h[k] * h[6 + axis];
    }
  }
  return warp_area(warp) > 1;
}

bool warp_fit(const tk_match *matches, int count, tk_warp *warp) {
  return fit(matches, count, BENT_UNKNOWNS, warp);
}

bool warp_of_quad(const tk_quad *quad, tk_warp *warp) {
  tk_match matches[4];
  for (int k = 0; k < 4; k++) {
    const double *pixel = quad->corners[k];
    matches[k] = (tk_match){{tag_corner_x(k), tag_corner_y(k)}, {pixel[0], pixel[1]}, 1};
  }
  return fit(matches, 4, FLAT_UNKNOWNS, warp);
}

void warp_invert(const tk_warp *warp, const double pixel[2], double place[2]) {
  const double offset[2] = {pixel[0] - warp->pixel[0], pixel[1] - warp->pixel[1]};
  double a[2][2];
  for (int i = 0; i < 4; i++)
    a[i / 2][i % 2] = warp->axes[i / 2][i % 2] - offset[i % 2] * warp->tilt[i / 2];
  const double determinant = a[0][0] * a[1][1] - a[0][1] * a[1][0];
  place[0] = (offset[0] * a[1][1] - offset[1] * a[1][0]) / determinant;
  place[1] = (offset[1] * a[0][0] - offset[0] * a[0][1]) / determinant;
}

tk_warp warp_moved(const tk_warp *warp, double x, double y) {
  const double depth = 1 + x * warp->tilt[0] + y * warp->tilt[1];
  tk_warp moved;
  warp_apply(warp, x, y, moved.pixel);
  for (int axis = 0; axis < 2; axis++) {
    moved.tilt[axis] = warp->tilt[axis] / depth;
    for (int k = 0; k < 2; k++) {
      moved.axes[axis][k] =
          warp->axes[axis][k] / depth - (moved.pixel[k] - warp->pixel[k]) * moved.tilt[axis];
    }
  }
  return moved;
}

double warp_area(const tk_warp *warp) {
  return fabs(warp->axes[0][0] * warp->axes[1][1] - warp->axes[0][1] * warp->axes[1][0]);
}

double warp_width(const tk_warp *warp) {
  return warp_area(warp) /
         fmax(hypot(warp->axes[0][0], warp->axes[0][1]), hypot(warp->axes[1][0], warp->axes[1][1]));
}

void quad_centre(const tk_quad *quad, double pixel[2]) {
  const double(*c)[2] = quad->corners;
  for (int k = 0; k < 2; k++) pixel[k] = (c[0][k] + c[1][k] + c[2][k] + c[3][k]) / 4;
}
