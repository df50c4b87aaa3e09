/* Lidar odometry in bounded memory. Each sweep is registered to a local map, point to plane at each
 * point's own time, on a spline whose past is marginalised. */
#ifndef CTSPLINE_EXPERIMENTS_LIDAR_ODOMETRY_H
#define CTSPLINE_EXPERIMENTS_LIDAR_ODOMETRY_H

#include "experiments/lidar/sweep.h"

typedef struct odometry_options {
  cts_kind kind;
  int order;
  bool approximate_jacobian;

  /** Receives each sweep once it is final, in order: T_world_lidar at its middle, and its points in
   *  the world. The world's frame is the first of those poses. */
  void (*take_sweep)(const sweep *s, const cts_pose *pose, world_point *points, void *context);
  void *context;
} odometry_options;

typedef struct odometry_summary {
  size_t tracked;    /**< Sweeps that were registered to the map, which the first few are not. */
  size_t iterations; /**< Of the solver, for those. */
  size_t weak;       /**< Those of them in which the scene left a direction nearly free. */
  size_t most_cubes; /**< That the map ever held. */
  double wall_thickness; /**< See plane_map.h. */
} odometry_summary;

typedef struct odometry odometry;

odometry *odometry_create(const odometry_options *options);

/** Takes the next sweep, and frees its points. False if it does not fit the map: the track is then
 *  lost, and only odometry_finish may follow. */
bool odometry_add(odometry *o, sweep s);

/** Hands over the last sweeps, of two or more in all, and frees the odometry. False as above. */
bool odometry_finish(odometry *o, odometry_summary *summary);

#endif
