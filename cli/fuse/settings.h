/* The options of `ctspline fuse`. */
#ifndef CTSPLINE_CLI_FUSE_SETTINGS_H
#define CTSPLINE_CLI_FUSE_SETTINGS_H

#include <stdbool.h>

/** The parts of the measurements that each have a sigma. */
typedef enum fuse_channel {
  CHANNEL_POSITION,
  CHANNEL_ROTATION,
  CHANNEL_GYRO,
  CHANNEL_ACCEL,
  CHANNEL_YAW_RATE,
  CHANNEL_SPEED,
  CHANNEL_LATERAL,
  CHANNEL_VERTICAL,
  CHANNEL_COUNT
} fuse_channel;

/** A path is NULL, and a number is 0, where it is not given and has no fixed default. */
typedef struct fuse_settings {
  const char *pose_path;
  const char *imu_path;
  const char *imu_noise_path;
  const char *speed_path;
  const char *steering_path;
  const char *at_path;
  const char *output_path;
  const char *report_path;
  const char *spline_path;
  double wheelbase_m;
  double steering_ratio;
  double rate_hz;
  bool estimate_extrinsic;
  bool estimate_time_offset;
  double sigmas[CHANNEL_COUNT];
  double gyro_walk;
  double accel_walk;
  double linear_motion;
  double angular_motion;
  int trajectory; /**< cts_kind */
  int order;
  double knot_spacing_s;
  double window_s;
  int jacobians; /**< cts_jacobians */
  int solver;    /**< One of solver_choices, or 0. */
  int threads;
} fuse_settings;

#endif
