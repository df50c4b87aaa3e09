#include "toolkit/math/homography.h"

#include <math.h>

#include "toolkit/math/geometry.h"
#include "toolkit/math/linear.h"

/* The unknowns are the three columns of H, which takes (x, y, 1) to a multiple of the direction. */
enum { UNKNOWNS = 9 };

typedef struct point_spread {
  double centre[2];
  double radius;
} point_spread;

static point_spread measure_spread(const tk_sighting *sightings, size_t count) {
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

/* Minimises the parts of H p across the directions, on centred and scaled points. One more row
 * puts the centre at depth 1 along the mean direction, which fixes H's scale and sign. */
static bool fit(const tk_sighting *sightings, size_t count, const point_spread *spread,
                double h[UNKNOWNS]) {
  tk_equations system = {.size = UNKNOWNS};
  double mean[3] = {0};
  for (size_t i = 0; i < count; i++) {
    const double *direction = sightings[i].direction;
    const double p[3] = {(sightings[i].point[0] - spread->centre[0]) / spread->radius,
                         (sightings[i].point[1] - spread->centre[1]) / spread->radius, 1};
    double across[3][3];
    for (int a = 0; a < 9; a++) {
      across[a / 3][a % 3] = (a % 4 == 0) - direction[a / 3] * direction[a % 3];
    }
    for (int a = 0; a < UNKNOWNS; a += 3) {
      for (int b = 0; b < UNKNOWNS; b += 3) {
        const double weight = p[a / 3] * p[b / 3] / (double)count;
        for (int r = 0; r < 3; r++) {
          for (int c = 0; c < 3; c++)
            system.matrix[(a + r) * UNKNOWNS + b + c] += weight * across[r][c];
        }
      }
    }
    for (int k = 0; k < 3; k++) mean[k] += direction[k] / (double)count;
  }
  equations_add_row(&system, (double[UNKNOWNS]){[6] = mean[0], mean[1], mean[2]}, 1);
  return equations_solve(&system, 1e-9, h);
}

bool homography_pose(const tk_sighting *sightings, size_t count, cts_pose *T_cam_plane) {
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
  dense_nearest_rotation((double[9]){x[0], y[0], z[0], x[1], y[1], z[1], x[2], y[2], z[2]},
                         T_cam_plane->q);
  double *p = T_cam_plane->p;
  quaternion_rotate(T_cam_plane->q, (double[3]){spread.centre[0], spread.centre[1], 0}, p);
  for (int k = 0; k < 3; k++) p[k] = scale * h[6 + k] - p[k];
  return true;
}
