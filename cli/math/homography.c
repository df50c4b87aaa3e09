#include "math/homography.h"

#include <math.h>

#include "math/geometry.h"

/* The unknowns are the three columns of H, which takes (x, y, 1) to a multiple of the direction. */
enum { UNKNOWNS = 9 };

typedef struct point_spread {
  double centre[2];
  double radius;
} point_spread;

static point_spread measure_spread(const cli_sighting *sightings, size_t count) {
  point_spread spread = {0};
  for (size_t i = 0; i < count; i++) {
    for (int k = 0; k < 2; k++) spread.centre[k] += sightings[i].point[k] / (double)count;
  }
  for (size_t i = 0; i < count; i++) {
    const double *point = sightings[i].point;
    spread.radius +=
        hypot(point[0] - spread.centre[0], point[1] - spread.centre[1]) / (double)count;
  }
  return spread;
}

/* Gauss-Jordan elimination of a positive definite system, whose last column is its right side. */
static bool solve(double system[UNKNOWNS][UNKNOWNS + 1], double solution[UNKNOWNS]) {
  for (int pivot = 0; pivot < UNKNOWNS; pivot++) {
    if (!(system[pivot][pivot] > 1e-9)) return false;
    for (int row = 0; row < UNKNOWNS; row++) {
      if (row == pivot) continue;
      const double factor = system[row][pivot] / system[pivot][pivot];
      for (int k = pivot; k <= UNKNOWNS; k++) system[row][k] -= factor * system[pivot][k];
    }
  }
  for (int i = 0; i < UNKNOWNS; i++) solution[i] = system[i][UNKNOWNS] / system[i][i];
  return true;
}

/* Minimises the parts of H p across the directions, on centred and scaled points. One more row
 * puts the centre at depth 1 along the mean direction, which fixes H's scale and sign. */
static bool fit(const cli_sighting *sightings, size_t count, const point_spread *spread,
                double h[UNKNOWNS]) {
  double system[UNKNOWNS][UNKNOWNS + 1] = {{0}};
  double mean[3] = {0};
  for (size_t i = 0; i < count; i++) {
    const double *direction = sightings[i].direction;
    const double p[3] = {(sightings[i].point[0] - spread->centre[0]) / spread->radius,
                         (sightings[i].point[1] - spread->centre[1]) / spread->radius, 1};
    for (int a = 0; a < UNKNOWNS; a++) {
      for (int b = 0; b < UNKNOWNS; b++) {
        const double across = (a % 3 == b % 3 ? 1 : 0) - direction[a % 3] * direction[b % 3];
        system[a][b] += p[a / 3] * p[b / 3] * across / (double)count;
      }
    }
    for (int k = 0; k < 3; k++) mean[k] += direction[k] / (double)count;
  }
  for (int a = 0; a < 3; a++) {
    for (int b = 0; b < 3; b++) system[6 + a][6 + b] += mean[a] * mean[b];
    system[6 + a][UNKNOWNS] = mean[a];
  }
  return solve(system, h);
}

bool homography_pose(const cli_sighting *sightings, size_t count, cts_pose *T_cam_plane) {
  if (count < 4) return false;
  const point_spread spread = measure_spread(sightings, count);
  double h[UNKNOWNS];
  if (!(spread.radius > 0) || !fit(sightings, count, &spread, h)) return false;

  /* Up to one scale, the columns are the plane's x and y axes and its centre. */
  double *x = h;
  double *y = h + 3;
  double z[3];
  const double scale = 2 * spread.radius / (normalize(x, 3) + normalize(y, 3));
  vector_cross(x, y, z);
  if (!(normalize(z, 3) > 1e-3)) return false;
  vector_cross(z, x, y);
  quaternion_from_axes(x, y, z, T_cam_plane->q);
  for (int k = 0; k < 3; k++) {
    T_cam_plane->p[k] = scale * h[6 + k] - spread.centre[0] * x[k] - spread.centre[1] * y[k];
  }
  return true;
}
