/* A random spline with one sensor of each kind, on which any residual can be made. `ab`, the tests
 * and the benchmarks all use it. */
#ifndef CTSPLINE_CLI_AB_STAGE_H
#define CTSPLINE_CLI_AB_STAGE_H

#include "ctspline/ctspline.h"
#include "simulate/noise.h"

enum { STAGE_SEGMENTS = 64, STAGE_MAX_KNOTS = STAGE_SEGMENTS + CTS_MAX_ORDER - 1 };

typedef struct ab_stage_options {
  int order;
  double knot_angle; /**< Between each knot and the next, about a random axis. */
  int seed;
  cts_isa isa;
  cts_layout layout; /**< Of the knots and the extrinsic, as is whole_poses. */
  bool whole_poses;
  cts_camera_model model;
} ab_stage_options;

/** Its sensors have every parameter that they can have. They point into it, so it must not move. */
typedef struct ab_stage {
  cli_noise noise;
  cts_spline *spline;
  cts_imu imu;
  cts_pose_sensor pose_sensor;
  cts_camera camera;
  cts_vehicle vehicle;
  cts_pose T_body_sensor;
  double pose_error; /**< The angle by which measured poses are off. */
  size_t landmarks_made;

  double knots[STAGE_MAX_KNOTS][7];
  double extrinsic[7];
  double gyro_bias[3], accel_bias[3], gravity[3];
  double sqrt_information[36];
  double intrinsics[CTS_MAX_INTRINSICS];
  double landmarks[STAGE_SEGMENTS][3];
  double wheelbase, steering_ratio, steering_offset, speed_scale;
} ab_stage;

cts_status stage_init(ab_stage *stage, const ab_stage_options *options, cts_error *error);
void stage_free(ab_stage *stage);

/** An instant in a segment; `fraction` is from 0 to 1. */
int64_t stage_time(const ab_stage *stage, int segment, double fraction);

/** A turn by `angle` and a shift by `distance`, each in any direction. */
cts_pose random_pose(cli_noise *noise, double angle, double distance);

/** Intrinsics like a real camera's. */
const double *typical_intrinsics(cts_camera_model model);

#endif
