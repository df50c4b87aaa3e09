/* What the library's costs hold. Plain data: c_api fills it in, the kernels and twins read it. */
#ifndef CTS_RESIDUAL_H
#define CTS_RESIDUAL_H

#include <float.h>

#include "cost_functions/spline/sample.h"
#include "ctspline/residuals.h"

/* A library cost's `internal` points to one of these. They tell apart only what code outside the
 * kernels treats differently. The last two are no cts_residual but a cts_composite. */
typedef enum cts_residual_type {
  CTS_RESIDUAL_ORDINARY = 0,
  CTS_RESIDUAL_KEYFRAME,
  CTS_RESIDUAL_VECTOR,
  CTS_RESIDUAL_PROJECTION,
  CTS_RESIDUAL_INVERSE_DEPTH,
  CTS_RESIDUAL_FRAME,
  CTS_RESIDUAL_COMPRESSED_FRAME,
  CTS_RESIDUAL_MODEL, /* A user's, which has no twin. */
  CTS_RESIDUAL_SUM,
  CTS_RESIDUAL_STACK
} cts_residual_type;

typedef struct cts_setup cts_setup;

typedef bool cts_residual_kernel(const cts_cost *cost, const double *const *parameters,
                                 double *residuals, double **jacobians);

/* The code of one sensor model, for one instruction set. Its file in residuals/ defines it with
 * CTS_DEFINE_SENSOR, and its call in c_api/sensors/ names it. No list holds them all. */
typedef struct cts_sensor_kernel {
  const char *name; /* Its twin has the same. */
  cts_residual_type type;
  cts_residual_kernel *evaluate;
  /* Unless NULL, it gives a faster kernel for just this setup, or NULL. */
  cts_residual_kernel *(*tune)(const cts_setup *setup);
  cts_isa isa;
  const struct cts_sensor_kernel *avx2; /* The portable one points to this copy, if it is built. */
} cts_sensor_kernel;

static inline const cts_sensor_kernel *cts_kernel_on(const cts_sensor_kernel *portable,
                                                     cts_isa isa) {
  return isa == CTS_ISA_AVX2 ? portable->avx2 : portable;
}

/* Each sensor's own parameters, as indices into cts_setup.parameters. A sensor with just one
 * has it first. */
enum { CTS_IMU_BIAS, CTS_IMU_GRAVITY, CTS_IMU_SCALE, CTS_IMU_G_SENSITIVITY };
enum { CTS_KEYFRAME_ROTATION, CTS_KEYFRAME_POSITION };
enum { CTS_CAMERA_INTRINSICS, CTS_CAMERA_LANDMARK }; /* The latter may be an inverse depth. */
enum { CTS_WHEELBASE, CTS_STEERING_RATIO, CTS_STEERING_OFFSET, CTS_SPEED_SCALE };
enum { CTS_MAX_PARAMETERS = CTS_MAX_MODEL_BLOCKS };

/* The most knots in a window or in two together, and the most blocks of one cts_residual: those
 * knots, a bias spline, an extrinsic, parameters and timing. */
enum {
  CTS_MAX_WINDOW = CTS_MAX_ORDER - 1 + CTS_MAX_OFFSET_SEGMENTS,
  CTS_MAX_BLOCKS = 2 * CTS_MAX_WINDOW + CTS_MAX_ORDER + 2 + CTS_MAX_PARAMETERS + 2
};

/* What becomes of the rows of a point outside its camera's valid region. */
typedef enum cts_outside_rule {
  CTS_OUTSIDE_PULLS, /* They are the fallback of residuals/outside.c. */
  CTS_OUTSIDE_IS_ZERO,
  CTS_OUTSIDE_IS_MARKED /* They are CTS_OUTSIDE_MARK, for raw residuals. */
} cts_outside_rule;

/* Finite, so that it is not taken for a failure, and beyond any projection's error. */
#define CTS_OUTSIDE_MARK DBL_MAX

/* The fallback is an error of this many focal lengths on the optical axis, beyond the measured
 * pixel's own distance from the principal point, and of as many more for each radian off it. Two
 * puts it above the error of any point in an ordinary image, and above the growth of a fisheye's
 * image radius, which is about one focal length a radian. */
#define CTS_FALLBACK_FOCAL_LENGTHS 2.0

/* The settings of a camera's residuals. */
typedef struct cts_lens {
  cts_camera_model model;
  int corner_count; /* 0 for a landmark. */
  cts_loss corner_loss;
  double intrinsics[CTS_MAX_INTRINSICS]; /* Read unless they are a parameter block. */
  double least_fallback;                 /* The fallback's shortest length, weighted. */
  cts_outside_rule outside;
} cts_lens;

/* What an inverse depth's residual measured. */
typedef struct cts_anchored_pixel {
  cts_anchor anchor;
  double pixel[2];
} cts_anchored_pixel;

/* The settings of a velocity or an acceleration, and of a vector, which reads only the first. */
typedef struct cts_rate {
  cts_axes linear_axes;
  cts_axes angular_axes;
  uint16_t derivative; /* Of a size that leaves no padding, since stacks compare the bytes. */
  bool linear;
  bool angular;
} cts_rate;

/* A parameter that moves a residual's instants. Only its block reads the limits. */
typedef struct cts_clock {
  cts_slot slot;
  double limits[2];
} cts_clock;

/* Each instant moves by offset + line_delay * (image row - reference_row). */
typedef struct cts_timing {
  cts_clock offset;
  cts_clock line_delay;
  double reference_row;
} cts_timing;

/* All that a residual holds but its measurement and its instants. A sensor's residuals in one
 * segment have the same, so a stack keeps it once. */
struct cts_setup {
  cts_residual_type type; /* First, since the cost's `internal` points here. */
  uint8_t parts;          /* Those that it reads. */
  bool plain;             /* Its knots are quaternions and independent positions. */
  cts_pose_slots extrinsic;
  cts_slot parameters[CTS_MAX_PARAMETERS];

  /* These lack the basis and elapsed_ns, which cts_sample_of adds. */
  cts_sample sample;
  const cts_sample *second; /* A second instant, or that of a bias spline; or NULL. */
  const cts_timing *timing; /* Or NULL. */

  /* The square matrix that multiplies the error, by columns, each cts_weight_height long. */
  const double *weight;
  const void *settings;

  /* In bytes, for packing.c. */
  size_t measured_size;
  uint16_t basis_sizes[2], weight_size, settings_size;

  const cts_sensor_kernel *kernel;
};

enum { CTS_FIRST_INSTANT, CTS_SECOND_INSTANT };

/* The cost of one measurement. */
typedef struct cts_residual {
  cts_cost cost;
  const void *measured; /* As the public call takes it; for a frame, see cts_mismatches. */
  const double *basis[2];
  int64_t elapsed_ns[2];
} cts_residual;

static inline const cts_setup *cts_setup_of(const cts_residual *residual) {
  return (const cts_setup *)residual->cost.internal;
}

static inline const cts_sample *cts_window_of(const cts_setup *setup, int instant) {
  return instant == CTS_FIRST_INSTANT ? &setup->sample : setup->second;
}

static inline cts_sample cts_sample_of(const cts_residual *residual, int instant) {
  cts_sample sample = *cts_window_of(cts_setup_of(residual), instant);
  sample.basis = residual->basis[instant];
  sample.elapsed_ns = residual->elapsed_ns[instant];
  return sample;
}

/* A keyframe's residual has the cts_keyframe as its settings. */
static inline cts_pose_slots cts_keyframe_slots(const cts_setup *setup) {
  const cts_layout layout = ((const cts_keyframe *)setup->settings)->pose.layout;
  const cts_pose_slots slots = {setup->parameters[CTS_KEYFRAME_ROTATION],
                                setup->parameters[CTS_KEYFRAME_POSITION], layout.wxyz,
                                layout.angle_axis};
  return slots;
}

/* A frame has measured its corners. After those comes a flag for each: whether it was outside the
 * valid region when the cost was made. */
static inline const bool *cts_mismatches(const cts_residual *frame) {
  const int corner_count = ((const cts_lens *)cts_setup_of(frame)->settings)->corner_count;
  return (const bool *)((const cts_corner *)frame->measured + corner_count);
}

static inline double cts_loss_scale(cts_loss loss) { return loss.scale == 0 ? 1 : loss.scale; }

/* A weight's columns are padded with zeros to whole groups of four. */
static inline int cts_weight_height(int rows) { return (rows + 3) / 4 * 4; }

#endif
