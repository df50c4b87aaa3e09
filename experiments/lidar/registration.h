/* Continuous-time point-to-plane registration of a spinning lidar's sweeps. */
#ifndef CTSPLINE_EXPERIMENTS_LIDAR_REGISTRATION_H
#define CTSPLINE_EXPERIMENTS_LIDAR_REGISTRATION_H

#include "experiments/common/experiment.h"

typedef struct sweep {
  cts_timed_point *points; /**< In order of time. */
  size_t count;
} sweep;

typedef struct registration {
  cts_spline *spline;     /**< T_world_lidar, which starts at the identity. Yours to destroy. */
  size_t matches;         /**< Points that found a plane in the sweep before, */
  double median_distance; /**< and their distance from it [m]. */
} registration;

/** Takes two or more consecutive sweeps, and every stride-th point of each for a residual. Use
 * order 2 or 3: above that, the sweeps say too little of the first knots for the rounds to settle.
 */
registration register_sweeps(const sweep *sweeps, size_t count, int order, size_t stride);

/** The point in the world, by the pose at its own time. */
void deskew(const cts_spline *spline, const cts_timed_point *seen, double in_world[3]);

static inline int64_t sweep_end(const sweep *s) { return s->points[s->count - 1].t_ns; }

static inline int64_t sweep_middle(const sweep *s) {
  return (s->points[0].t_ns + sweep_end(s)) / 2;
}

#endif
