/* The baseline of Hu et al.: a pose graph whose edges are pre-integrated IMU samples, after Forster
 * et al., "On-Manifold Preintegration for Real-Time Visual-Inertial Odometry". */
#ifndef CTSPLINE_EXPERIMENTS_VEHICLE_IMU_GRAPH_H
#define CTSPLINE_EXPERIMENTS_VEHICLE_IMU_GRAPH_H

#ifdef __cplusplus
extern "C" {
#endif

#include "toolkit/data/series.h"

/** Each pair is the gyro's and then the accelerometer's. */
typedef struct graph_model {
  double position_sigma;
  double rotation_sigma;
  double densities[2];
  double bias_walks[2];
  double first_bias_sigmas[2];
} graph_model;

/** Improves the nodes' poses, and estimates their velocities, gravity, and biases that change from
 *  one measured pose to the next. There are two or more of those. The nodes run from the first to
 *  the last, with one at the time of each, and the IMU covers them. False unless it converges. */
bool imu_graph_solve(const tk_pose_series *poses, const tk_imu_series *imu,
                     const graph_model *model, tk_pose_series *nodes);

#ifdef __cplusplus
}
#endif

#endif
