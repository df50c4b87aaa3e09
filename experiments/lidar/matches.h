/* Pairing a sweep's points with a map's planes, and the residuals of those pairs. */
#ifndef CTSPLINE_EXPERIMENTS_LIDAR_MATCHES_H
#define CTSPLINE_EXPERIMENTS_LIDAR_MATCHES_H

#include "experiments/lidar/plane_map.h"

#define RANGE_SIGMA 0.02 /* m */

typedef struct matches {
  cts_plane_point *pairs[SURFACES];
  size_t counts[SURFACES];
  double *distances; /**< Of the smooth pairs, from their planes [m]. */
  size_t close;      /**< The pairs that are within three sigmas. */
  /* Each of the next two is for the direction of travel in which it is least. */
  double support;   /**< The share of the close pairs that face that way. */
  double agreement; /**< The share of the information that way which is from close pairs. */
} matches;

matches matches_find(plane_map *map, const cts_spline *spline, const sweep *s);

/** With a Cauchy loss that sets in at `loss_scale` [m], or at the sigma if that is more. */
cts_point_sensor sensor_on(surface kind, double loss_scale);

void matches_add(const matches *m, cts_problem *problem, const cts_spline *spline,
                 double loss_scale);

void matches_free(matches *m);

#endif
