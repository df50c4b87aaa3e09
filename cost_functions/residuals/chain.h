/* How a sensor uses the trajectory: it reads the state, and hands back its rows' derivatives by
 * that state. Kinds, layouts and time offsets all stay behind these calls. */
#ifndef CTS_RESIDUALS_CHAIN_H
#define CTS_RESIDUALS_CHAIN_H

#include "cost_functions/residuals/knots.h"
#include "cost_functions/spline/so3_spline.h"

/* The state, and where on the spline it was read. */
typedef struct cts_reading {
  cts_motion motion;
  cts_sample sample; /* In a tuned copy, its order is a constant. */

  /* With a time offset, `sample` is in this segment of the window. */
  const cts_sample *window;
  int segment;
  double line; /* The image row, from the reference row. */
  double basis[CTS_MAX_BASIS_SIZE];

  so3_group groups[2]; /* In a tuned copy, for its Jacobians. */
} cts_reading;

/* How far the clocks move an instant [s], at `line` image rows from the reference row. */
CTS_INLINE double read_shift(cts_call call, double line) {
  const cts_timing *timing = call.setup->timing;
  return read_scalar(call, timing->offset.slot, 0) +
         line * read_scalar(call, timing->line_delay.slot, 0);
}

/* The general cases, out of line. */
void CTS_KERNEL(cts_read_shifted)(const cts_call *call, int instant, unsigned parts,
                                  double image_row, cts_reading *reading);
void CTS_KERNEL(cts_write_any_knots)(const cts_call *call, const cts_reading *reading,
                                     const cts_gradient *gradients, bool add);

/* Writes the clocks' Jacobians, and zeros for the window's knots outside the segment; or
 * only adds to the former. */
void CTS_KERNEL(cts_write_timing)(const cts_call *call, const cts_reading *reading,
                                  const cts_gradient *gradients, bool add);

/* Writes zeros for a window's knots from `first` to before `end`. */
void CTS_KERNEL(cts_clear_knots)(const cts_call *call, const cts_sample *window, int first,
                                 int end);

/* Reads one of the residual's instants, as its clocks move that. `image_row` matters only under a
 * rolling shutter. */
CTS_INLINE void read_sample(cts_call call, int instant, unsigned parts, double image_row,
                            cts_reading *reading) {
  if (call.setup->timing) {
    const cts_call copy = call; /* Only the copy's address escapes, so `call` stays constant. */
    CTS_KERNEL(cts_read_shifted)(&copy, instant, parts, image_row, reading);
    return;
  }
  reading->sample = cts_sample_of(call.residual, instant);
  reading->sample.evaluate(&reading->sample, call.parameters, parts, call.jacobians ? parts : 0,
                           &reading->motion);
}

/* A tuned copy starts a long chain of arithmetic here. Work that needs no state costs the least
 * between this call and the next, where the processor can do it on the side. */
CTS_INLINE void begin_reading(cts_call call, unsigned parts, cts_reading *reading) {
  if (!call.order) return;
  reading->sample = cts_sample_of(call.residual, CTS_FIRST_INSTANT);
  reading->sample.order = call.order;
  so3_arcs(&reading->sample, call.parameters, reading->groups, &reading->motion);
  r3_linear_parts(&reading->sample, call.parameters, parts, &reading->motion);
}

CTS_INLINE void finish_reading(cts_call call, unsigned parts, double image_row,
                               cts_reading *reading) {
  if (call.order) {
    so3_rotation(&reading->sample, call.parameters, parts, reading->groups, &reading->motion);
    so3_derivatives(&reading->sample, cts_run_length(parts & CTS_ANGULAR_PARTS), reading->groups,
                    &reading->motion);
  } else {
    read_sample(call, CTS_FIRST_INSTANT, parts, image_row, reading);
  }
}

/* Returns the state, which lies in `reading`. */
CTS_INLINE const cts_motion *read_state(cts_call call, unsigned parts, cts_reading *reading) {
  begin_reading(call, parts, reading);
  finish_reading(call, parts, 0, reading);
  return &reading->motion;
}

/* For a sensor whose parts depend on its settings: those that it does not read are the identity or
 * zero, so one formula serves. */
CTS_INLINE const cts_motion *read_chosen_state(cts_call call, cts_reading *reading) {
  reading->motion.q = quat_identity();
  reading->motion.R = mat3_identity();
  for (int part = 0; part < CTS_PART_COUNT; ++part) reading->motion.of[part] = vec3_zero();
  return read_state(call, call.setup->parts, reading);
}

/* Writes the Jacobians of the knots and the time offset, given a gradient for each group of the
 * call's rows. */
CTS_INLINE void write_any_knots(cts_call call, const cts_reading *reading,
                                const cts_gradient *gradients) {
  CTS_KERNEL(cts_write_any_knots)(&call, reading, gradients, false);
}

/* The same, and faster, for a sensor whose `parts` are a constant. */
CTS_INLINE void write_knots(cts_call call, unsigned parts, cts_reading *reading,
                            const cts_gradient *gradients) {
  if (call.order) {
    so3_jacobians(&reading->sample, parts & CTS_ANGULAR_PARTS, reading->groups, &reading->motion);
  } else if (CTS_TUNING || !call.setup->plain) { /* A tuned file would unroll the loops below. */
    write_any_knots(call, reading, gradients);
    return;
  } else if (call.setup->timing) {
    const cts_call copy = call;
    CTS_KERNEL(cts_write_timing)(&copy, reading, gradients, false);
  }
  const cts_sample sample = reading->sample;
#pragma GCC unroll 2
  for (int g = 0; LANES * g < call.rows; ++g) {
    const cts_chain chain = {&sample, parts, &reading->motion, .gradient = &gradients[g]};
    write_position_knots(row_group(call, g), chain);
    write_rotation_knots(row_group(call, g), chain);
  }
}

/* A residual's two instants, which may share knots. */
CTS_INLINE void read_both_states(cts_call call, unsigned parts, cts_reading readings[2]) {
  read_sample(call, CTS_FIRST_INSTANT, parts, 0, &readings[0]);
  read_sample(call, CTS_SECOND_INSTANT, parts, 0, &readings[1]);
}

CTS_INLINE void write_both_knots(cts_call call, const cts_reading *first, const cts_reading *second,
                                 const cts_gradient *dr_dfirst, const cts_gradient *dr_dsecond) {
  const cts_sample *window = call.setup->second;
  CTS_KERNEL(cts_clear_knots)(&call, window, 0, cts_window_knots(window));
  write_any_knots(call, first, dr_dfirst);
  CTS_KERNEL(cts_write_any_knots)(&call, second, dr_dsecond, true);
}

#endif
