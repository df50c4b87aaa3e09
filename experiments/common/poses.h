/* Poses between those of a series, and the errors of a trajectory. */
#ifndef CTSPLINE_EXPERIMENTS_COMMON_POSES_H
#define CTSPLINE_EXPERIMENTS_COMMON_POSES_H

#include "toolkit/data/series.h"

/** The pose that lies `share` of the way from one to the other, in rotation and position apart. */
cts_pose pose_blend(const cts_pose *a, const cts_pose *b, double share);

/** Interpolates linearly. Outside the series it gives the nearer end. */
cts_pose pose_series_at(const tk_pose_series *series, int64_t t_ns);

/** Whether a time lies between two poses that are at most `max_gap_s` apart. */
bool pose_series_covers(const tk_pose_series *series, int64_t t_ns, double max_gap_s);

/** Sums of squared errors. Starts zeroed. */
typedef struct pose_errors {
  size_t count;
  double position;
  double rotation;
} pose_errors;

void pose_errors_add(pose_errors *sums, const cts_pose *estimate, const cts_pose *truth);

/* Root mean squares; NaN if there are no errors. */
double rms_millimetres(const pose_errors *sums);
double rms_degrees(const pose_errors *sums);

#endif
