#include "experiments/lidar/matches.h"

#include <math.h>
#include <string.h>

#include "toolkit/math/linear.h"

static const double sigmas[SURFACES] = {RANGE_SIGMA, 0.08}; /* m */

/* The scan's own pattern makes false patches, which move with the lidar. One ring or column across
 * a corner is a plane through the lidar, and one column on a distant wall is a pole. */
#define MIN_PLANE_CLEARANCE 0.1 /* m */
#define MAX_POLE_RANGE 20.0     /* m */

static bool is_real(const patch *p, const cts_timed_point *seen, const double lidar[3]) {
  if (p->plane_count == 2) return vector_norm(seen->point) < MAX_POLE_RANGE;
  return fabs(vector_dot(p->normals[0], lidar) - p->distances[0]) > MIN_PLANE_CLEARANCE;
}

/* Sums of the normals' outer products. */
typedef struct facing {
  double close[9];
  double close_weighted[9], all_weighted[9];
} facing;

static void judge(const facing *f, matches *m) {
  double amounts[3], directions[3][3];
  dense_symmetric_eigen(3, f->close, amounts, (double *)directions);
  m->support = amounts[2] / fmax((double)m->close, 1);
  dense_symmetric_eigen(3, f->all_weighted, amounts, (double *)directions);
  m->agreement = m->close > 0;
  for (int k = 0; k < 3; k++) {
    double product[3];
    matrix_apply(f->close_weighted, directions[k], product);
    if (amounts[k] > 0)
      m->agreement = fmin(m->agreement, vector_dot(directions[k], product) / amounts[k]);
  }
}

matches matches_find(plane_map *map, const cts_spline *spline, const sweep *s) {
  matches m = {.distances = allocate(s->count, sizeof *m.distances)};
  for (int i = 0; i < SURFACES; i++) m.pairs[i] = allocate(2 * s->count, sizeof *m.pairs[i]);
  world_point *placed = sweep_deskew(s, spline);
  const cts_pose middle = state_at(spline, sweep_middle(s)).pose;
  facing f = {0};
  for (size_t i = 0; i < s->count; i++) {
    const patch *p = plane_map_find(map, placed[i]);
    if (!p || !is_real(p, &s->points[i], middle.p)) continue;
    for (int k = 0; k < p->plane_count; k++) {
      const double *normal = p->normals[k], sigma = sigmas[p->surface];
      const double distance = fabs(vector_dot(normal, placed[i]) - p->distances[k]);
      if (p->surface == SURFACE_SMOOTH) m.distances[m.counts[p->surface]] = distance;
      cts_plane_point *pair = &m.pairs[p->surface][m.counts[p->surface]++];
      *pair = (cts_plane_point){s->points[i], .distance = p->distances[k]};
      memcpy(pair->normal, normal, sizeof pair->normal);
      const bool is_close = distance < 3 * sigma;
      const double weight = 1 / (sigma * sigma);
      m.close += is_close;
      for (int j = 0; j < 9; j++) {
        const double product = normal[j / 3] * normal[j % 3];
        f.close[j] += is_close * product;
        f.close_weighted[j] += is_close * weight * product;
        f.all_weighted[j] += weight * product;
      }
    }
  }
  judge(&f, &m);
  free(placed);
  return m;
}

cts_point_sensor sensor_on(surface kind, double loss_scale) {
  return (cts_point_sensor){.sigma = sigmas[kind],
                            .loss = {CTS_LOSS_CAUCHY, fmax(loss_scale / sigmas[kind], 1)}};
}

void matches_add(const matches *m, cts_problem *problem, const cts_spline *spline,
                 double loss_scale) {
  for (surface i = 0; i < SURFACES; i++) {
    const cts_point_sensor lidar = sensor_on(i, loss_scale);
    if (m->counts[i] > 0) MUST(cts_add_plane, problem, spline, &lidar, m->pairs[i], m->counts[i]);
  }
}

void matches_free(matches *m) {
  for (int i = 0; i < SURFACES; i++) free(m->pairs[i]);
  free(m->distances);
  *m = (matches){0};
}
