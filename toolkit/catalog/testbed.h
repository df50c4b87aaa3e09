/* A random spline with one sensor of each kind, on which any residual can be made. */
#ifndef CTSPLINE_TOOLKIT_CATALOG_TESTBED_H
#define CTSPLINE_TOOLKIT_CATALOG_TESTBED_H

#include "ctspline/ctspline.h"
#include "toolkit/math/noise.h"

enum {
  TESTBED_SEGMENTS = 64,
  TESTBED_MARGIN = 2, /**< A time offset keeps measurements this many segments from either end. */
  TESTBED_MAX_KNOTS = TESTBED_SEGMENTS + CTS_MAX_ORDER - 1,
  TESTBED_MAX_CORNERS = 144
};

typedef struct testbed_options {
  cts_kind kind;
  int order;
  bool uneven;       /**< Segments of unequal length. */
  double knot_angle; /**< Between each knot and the next, about a random axis. */
  int seed;
  cts_isa isa;
  /** This and whole_poses apply to knots, extrinsic and keyframes; angle_axis to the last two. */
  cts_layout layout;
  bool whole_poses;
  cts_camera_model model;
  bool time_offset; /**< Every sensor has one. */
} testbed_options;

/** Its sensors point into it, so it must not move. */
typedef struct testbed {
  testbed_options made_with;
  tk_noise noise;
  cts_spline *spline;
  cts_spline *bias_spline;
  cts_problem *problem; /**< NULL, unless a test lends one; see catalog_entry. */
  cts_imu imu;          /**< An ideal one, with biases and gravity. */
  cts_imu full_imu;     /**< This and the other sensors have every parameter that they can have. */
  cts_pose_sensor pose_sensor;
  cts_camera camera;
  cts_vehicle vehicle;
  cts_rate_sensor rate_sensor;
  cts_direction_sensor direction_sensor;
  cts_point_sensor point_sensor;
  cts_time_offset time_offset; /**< Whether or not the sensors have it. */
  cts_pose T_body_sensor;
  double pose_error;   /**< The angle by which measured poses are off. */
  size_t corner_count; /**< Of a frame, up to TESTBED_MAX_CORNERS. */
  size_t landmarks_made, readings_made;
  double readings[4][3];

  double knots[TESTBED_MAX_KNOTS][7];
  double extrinsic[7];
  double gyro_bias[3], accel_bias[3], gravity[3];
  double gyro_scale[9], accel_scale[6], g_sensitivity[9];
  double offset_seconds, line_delay;
  double inertia[6];
  int64_t times_ns[TESTBED_MAX_KNOTS + CTS_MAX_ORDER];
  double sqrt_information[36];
  double intrinsics[CTS_MAX_INTRINSICS];
  double landmarks[TESTBED_SEGMENTS][7]; /**< Or keyframes, or inverse depths. */
  double wheelbase, steering_ratio, steering_offset, speed_scale;
} testbed;

cts_status testbed_init(testbed *bed, const testbed_options *options, cts_error *error);
void testbed_free(testbed *bed);

/** An instant in a segment; `fraction` is from 0 to 1. */
int64_t testbed_time(const testbed *bed, int segment, double fraction);

/** Writes a pose into up to 7 numbers, and gives them as one block or as two. */
cts_pose_blocks store_pose(const cts_pose *pose, cts_layout layout, bool whole, double *numbers);

/** A turn by `angle` and a shift by `distance`, each in any direction. */
cts_pose random_pose(tk_noise *noise, double angle, double distance);

/** Intrinsics like a real camera's. */
const double *typical_intrinsics(cts_camera_model model);

#endif
