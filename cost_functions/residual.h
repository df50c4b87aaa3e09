/* What the library's costs hold. Plain data: c_api fills it in, the kernels and twins read it. */
#ifndef CTS_RESIDUAL_H
#define CTS_RESIDUAL_H

#include "cost_functions/spline/sample.h"
#include "ctspline/residuals.h"

/* Every sensor model. A row NAME, name stands for the kernel cts_evaluate_name in residuals/ and
 * the twin `name` in shim/autodiff/. */
#define CTS_RESIDUALS(ROW)                \
  ROW(GYRO, gyro)                         \
  ROW(ACCEL, accel)                       \
  ROW(POSE, pose)                         \
  ROW(POSITION, position)                 \
  ROW(ORIENTATION, orientation)           \
  ROW(PROJECTION, projection)             \
  ROW(PLAIN_FRAME, plain_frame)           \
  ROW(COMPRESSED_FRAME, compressed_frame) \
  ROW(BICYCLE, bicycle)

#define CTS_RESIDUAL_ENUMERATOR(NAME, name) CTS_RESIDUAL_##NAME,

/* A library cost's `internal` points to one of these. */
typedef enum cts_residual_type {
  CTS_RESIDUALS(CTS_RESIDUAL_ENUMERATOR) CTS_RESIDUAL_COUNT,
  CTS_RESIDUAL_SUM /* No cts_residual but a cts_sum. */
} cts_residual_type;

/* Each sensor's own parameters, as indices into cts_residual.parameters. */
enum { CTS_IMU_BIAS, CTS_IMU_GRAVITY };
enum { CTS_CAMERA_INTRINSICS, CTS_CAMERA_LANDMARK };
enum { CTS_WHEELBASE, CTS_STEERING_RATIO, CTS_STEERING_OFFSET, CTS_SPEED_SCALE };
enum { CTS_MAX_PARAMETERS = 4 };

/* The most blocks that one cts_residual has. */
enum { CTS_MAX_BLOCKS = 2 * CTS_MAX_ORDER + 2 + CTS_MAX_PARAMETERS };

/* The settings of a camera's residuals. */
typedef struct cts_lens {
  cts_camera_model model;
  int corner_count;
  cts_loss corner_loss;
  double intrinsics[CTS_MAX_INTRINSICS]; /* Read unless they are a parameter block. */
} cts_lens;

/* The cost of one measurement at one instant. */
typedef struct cts_residual {
  cts_cost cost;
  cts_residual_type type;
  cts_pose_slots extrinsic;
  cts_slot parameters[CTS_MAX_PARAMETERS];
  cts_sample sample;

  /* The square matrix that multiplies the error, by columns, each cts_weight_height long. */
  const double *weight;
  const void *measured; /* As the public call takes it; for a frame, its corners. */
  const void *settings;
} cts_residual;

/* A weight's columns are padded with zeros to whole groups of four. */
static inline int cts_weight_height(int rows) { return (rows + 3) / 4 * 4; }

#endif
