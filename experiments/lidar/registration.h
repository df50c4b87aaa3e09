/* Continuous-time point-to-plane registration of a few sweeps, all at once. */
#ifndef CTSPLINE_EXPERIMENTS_LIDAR_REGISTRATION_H
#define CTSPLINE_EXPERIMENTS_LIDAR_REGISTRATION_H

#include "experiments/lidar/sweep.h"

typedef struct registration {
  cts_spline *spline;     /**< T_world_lidar, which starts at the identity. Yours to destroy. */
  size_t matches;         /**< Points that found a smooth plane in the sweep before, */
  double median_distance; /**< and their distance from it [m]. */
} registration;

/** Takes two or more consecutive sweeps, and up to `max_residuals` points of each for residuals.
 * Use order 2 or 3: above that, the sweeps say too little of the first knots for the rounds to
 * settle.
 */
registration register_sweeps(const sweep *sweeps, size_t count, int order, size_t max_residuals);

/** Moves the world's frame to the pose at that time. */
void move_origin_to(cts_spline *spline, int64_t t_ns);

#endif
