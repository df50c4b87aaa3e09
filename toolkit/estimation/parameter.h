/* The constants that an estimator finds or holds. */
#ifndef CTSPLINE_TOOLKIT_ESTIMATION_PARAMETER_H
#define CTSPLINE_TOOLKIT_ESTIMATION_PARAMETER_H

#include "ctspline/problem.h"

/** Those that a sensor can have. */
typedef enum tk_parameter_id {
  PARAMETER_POSITION, /**< With the next, T_body_sensor. */
  PARAMETER_ROTATION,
  PARAMETER_TIME_OFFSET, /**< Beyond the sensor's known one. */
  PARAMETER_INTRINSICS,
  PARAMETER_LINE_DELAY,
  PARAMETER_GYRO_BIAS,
  PARAMETER_ACCEL_BIAS,
  PARAMETER_GYRO_SCALE,
  PARAMETER_ACCEL_SCALE,
  PARAMETER_SPEED_SCALE,
  PARAMETER_STEERING_OFFSET,
  PARAMETER_STEERING_RATIO,
  PARAMETER_WHEELBASE,
  PARAMETER_COUNT
} tk_parameter_id;

typedef enum tk_role {
  ROLE_UNUSED = 0, /**< It is no block of the problem. */
  ROLE_HELD,
  ROLE_ESTIMATED
} tk_role;

enum { MAX_PARAMETER_SIZE = 16 };

typedef struct tk_parameter {
  tk_role role;
  int size;
  bool is_rotation; /**< A quaternion x, y, z, w. Its three sigmas are about the sensor's axes. */
  double values[MAX_PARAMETER_SIZE];
  double *knot; /**< If not NULL, the block that holds the values instead. */
  double start[MAX_PARAMETER_SIZE];
  double prior_sigma;                /**< Unless 0, a prior ties it to its start. */
  uint32_t held_entries;             /**< Bit i: entry i is not estimated. */
  double sigmas[MAX_PARAMETER_SIZE]; /**< 0 for what is held, infinite for what is undetermined. */
} tk_parameter;

/** Sets its size, its values and their start. */
void parameter_start(tk_parameter *parameter, const double *values, int size);

/** NULL if it is unused. */
static inline double *parameter_block(tk_parameter *parameter) {
  if (parameter->role == ROLE_UNUSED) return NULL;
  return parameter->knot ? parameter->knot : parameter->values;
}

static inline const double *parameter_values(const tk_parameter *parameter) {
  return parameter->knot ? parameter->knot : parameter->values;
}

static inline int parameter_sigma_count(const tk_parameter *parameter) {
  return parameter->is_rotation ? 3 : parameter->size;
}

/** Whether a solve has told little more about one axis than the prior did. */
static inline bool parameter_is_weak(const tk_parameter *parameter, int axis) {
  return parameter->role == ROLE_ESTIMATED && parameter->prior_sigma > 0 &&
         !(parameter->sigmas[axis] < parameter->prior_sigma / 3);
}

/** Holds it, by its role or because of `hold`, or else adds its prior. The samples come first. */
bool parameter_constrain(tk_parameter *parameter, bool hold, cts_problem *problem,
                         cts_error *error);

#endif
