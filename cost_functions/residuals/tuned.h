/* The busiest sensors have a tuned copy for each of the commonest orders. In it the spline is
 * inlined, and nothing is left to count or to decide. A file with such copies defines
 * CTS_TUNED_FILE before it includes anything. */
#ifndef CTS_RESIDUALS_TUNED_H
#define CTS_RESIDUALS_TUNED_H

#include "cost_functions/residuals/chain.h"

#define CTS_TUNED_COPY(sensor, rows, tuned_order)                                           \
  static bool sensor##_##tuned_order(const cts_cost *cost, const double *const *parameters, \
                                     double *residuals, double **jacobians) {               \
    cts_call call = begin_call(cost, parameters, jacobians, rows);                          \
    call.order = tuned_order;                                                               \
    return sensor(call, residuals);                                                         \
  }

/* Defines sensor_copies, by order, from `bool sensor(cts_call call, double *residuals)`. */
#if CTS_TUNING
#define CTS_TUNED_COPIES(sensor, rows)                                     \
  CTS_TUNED_COPY(sensor, rows, 4)                                          \
  CTS_TUNED_COPY(sensor, rows, 5)                                          \
  CTS_TUNED_COPY(sensor, rows, 6)                                          \
  static cts_residual_kernel *const sensor##_copies[CTS_MAX_ORDER + 1] = { \
      [4] = sensor##_4, sensor##_5, sensor##_6}
#else
#define CTS_TUNED_COPIES(sensor, rows) \
  static cts_residual_kernel *const sensor##_copies[CTS_MAX_ORDER + 1] = {NULL}
#endif

/* NULL if no copy suits the setup. */
static inline cts_residual_kernel *tuned_copy(cts_residual_kernel *const *copies,
                                              const cts_setup *setup) {
  const bool suits = setup->plain && !setup->timing && !setup->extrinsic.angle_axis;
  return suits ? copies[setup->sample.order] : NULL;
}

#endif
