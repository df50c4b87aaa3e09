/* The ways to a vehicle's pose at any time that Hu et al. compare, on the same poses and IMU. */
#ifndef CTSPLINE_EXPERIMENTS_VEHICLE_METHODS_H
#define CTSPLINE_EXPERIMENTS_VEHICLE_METHODS_H

#include "toolkit/data/series.h"
#include "toolkit/io/diagnostics.h"

/** The paper's graph has its nodes at 100 Hz. One at 10 Hz has as many poses as the spline. */
typedef enum method { INTERPOLATION, SPARSE_GRAPH, DENSE_GRAPH, SPLINE, METHODS } method;

extern const char *const method_names[METHODS];

typedef struct estimates estimates;

/** The IMU covers the poses, which are its own and at least two. `fuse` finds the sigmas, and the
 *  graphs are given the same. NULL if a method has no result. */
estimates *estimate_all(const tk_pose_series *poses, const tk_imu_series *imu, tk_diagnostics *d);

/** At a time from the first pose to the last. */
cts_pose estimate_at(const estimates *e, method m, int64_t t_ns);

/** The processor time that a method took. */
double estimate_seconds(const estimates *e, method m);

/** Takes NULL. */
void estimates_destroy(estimates *e);

#endif
