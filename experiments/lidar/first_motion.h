/* The motion between two sweeps, with no guess to start from. */
#ifndef CTSPLINE_EXPERIMENTS_LIDAR_FIRST_MOTION_H
#define CTSPLINE_EXPERIMENTS_LIDAR_FIRST_MOTION_H

#include "experiments/lidar/sweep.h"

/** T_a_b to about 0.2 m and 0.5 degrees, for up to 4.8 m along the lidar's x and y and 20 degrees
 *  about its z. The sweeps are skewed alike, so they are taken as they are. */
cts_pose search_motion(const sweep *a, const sweep *b);

#endif
