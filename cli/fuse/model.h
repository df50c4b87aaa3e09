/* All that `fuse` estimates. The body frame is that of the IMU, or else of the poses. */
#ifndef CTSPLINE_CLI_FUSE_MODEL_H
#define CTSPLINE_CLI_FUSE_MODEL_H

#include "cli/core/solver.h"
#include "cli/fuse/recording.h"
#include "ctspline/state.h"

typedef enum fuse_parameter_id {
  SENSOR_POSITION, /**< With the next, T_body_sensor. */
  SENSOR_ROTATION,
  TIME_OFFSET,      /**< t_imu = t_pose + offset. */
  VEHICLE_POSITION, /**< With the next, T_body_vehicle. */
  VEHICLE_ROTATION,
  SPEED_SCALE,
  STEERING_OFFSET,
  STEERING_RATIO,
  PARAMETER_COUNT
} fuse_parameter_id;

/** A constant that the motion may not reveal. A prior ties it to its starting value. */
typedef struct fuse_parameter {
  const char *name;
  int size; /**< 1, 3, or 4 for a quaternion. */
  bool estimated;
  double values[4];
  double start[4];
  double prior_sigma;
  double sigmas[3];
} fuse_parameter;

typedef struct fuse_model {
  tk_solver solver;
  fuse_span span; /**< Where it answers. The splines may reach a little further. */
  cts_spline *spline;
  cts_spline *gyro_bias; /**< Both NULL without an IMU. */
  cts_spline *accel_bias;
  double window_s; /**< A longer span is solved in parts. */
  double gravity[3];
  double wheelbase_m;
  fuse_parameter parameters[PARAMETER_COUNT];
  double sigmas[CHANNEL_COUNT]; /**< Of one sample. */
  bool sigma_is_free[CHANNEL_COUNT];
  double stated_sigmas[CHANNEL_COUNT]; /**< By the IMU's noise file, or 0. */
  double gyro_walk;
  double accel_walk;
  double linear_motion;
  double angular_motion;
} fuse_model;

/** Sets all but the splines to their defaults. */
fuse_model fuse_model_start(const fuse_settings *settings, const fuse_recording *recording);

/** Makes the splines, once the time offset is roughly known. */
bool fuse_model_create_splines(const fuse_settings *settings, const fuse_recording *recording,
                               fuse_model *model, tk_diagnostics *d);

void fuse_model_free(fuse_model *model);

/** A parameter's position and the rotation that follows it, as one pose. */
cts_pose fuse_model_mount(const fuse_model *model, fuse_parameter_id position);

/** A pose's time on the spline. */
static inline int64_t pose_time(const fuse_model *model, const tk_pose_sample *sample) {
  return sample->t_ns + to_ns(model->parameters[TIME_OFFSET].values[0]);
}

/** The position block of a trajectory's knot. */
double *knot_position(const cts_spline *spline, size_t index);

/** The parameter's number of sigmas. */
static inline int parameter_axes(const fuse_parameter *parameter) {
  return parameter->size == 1 ? 1 : 3;
}

/** Whether the solve has told little more about one axis than the prior did. */
static inline bool parameter_is_weak(const fuse_parameter *parameter, int axis) {
  return parameter->estimated && !(parameter->sigmas[axis] < parameter->prior_sigma / 3);
}

#endif
