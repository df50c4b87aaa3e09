#include "cost_functions/residuals/chain.h"

void CTS_KERNEL(cts_read_shifted)(const cts_call *call, int instant, unsigned parts,
                                  double image_row, cts_reading *reading) {
  cts_sample *sample = &reading->sample;
  *sample = cts_sample_of(call->residual, instant);
  reading->window = cts_window_of(call->setup, instant);
  reading->line = image_row - call->setup->timing->reference_row;
  const double shift = read_shift(*call, reading->line);

  /* The derivative by time takes each part's next one: docs/derivations.md, eq. 27. */
  const unsigned differentiated = call->jacobians ? parts : 0;
  parts |= differentiated << 1;
  reading->segment = cts_basis_at(sample, shift, cts_run_length(parts), reading->basis);
  if (!cts_is_within_reach(sample, shift)) { /* Every sensor fails on a state that is not finite. */
    for (int i = 0; i < CTS_MAX_BASIS_SIZE; ++i) reading->basis[i] = NAN;
  }
  sample->basis = reading->basis;
  sample->knots = cts_later_knot(reading->window->knots, reading->segment);
  sample->evaluate(sample, call->parameters, parts, differentiated, &reading->motion);
}

static void clear_knot(const cts_call *call, cts_slot slot, int knot) {
  slot.offset = 0;
  double *out = jacobian_at(*call, slot, knot);
  if (out) memset(out, 0, (size_t)call->rows * slot.size * sizeof *out);
}

void CTS_KERNEL(cts_clear_knots)(const cts_call *call, const cts_sample *window, int first,
                                 int end) {
  for (int knot = first; knot < end; ++knot) {
    clear_knot(call, window->knots.rotation, knot);
    clear_knot(call, window->knots.position, knot);
  }
}

static void write_clock(cts_call call, cts_slot slot, lanes dr_dclock, bool add) {
  double *out = jacobian_at(call, slot, 0);
  for (int row = 0; out && row < call.rows; ++row) out[row] = (add ? out[row] : 0) + dr_dclock[row];
}

void CTS_KERNEL(cts_write_timing)(const cts_call *call, const cts_reading *reading,
                                  const cts_gradient *gradients, bool add) {
  const cts_sample *window = reading->window;
  if (!add) {
    const int segment_end = reading->segment + window->order;
    CTS_KERNEL(cts_clear_knots)(call, window, 0, reading->segment);
    CTS_KERNEL(cts_clear_knots)(call, window, segment_end, cts_window_knots(window));
  }
  for (int g = 0; LANES * g < call->rows; ++g) {
    lanes dr_dt = splat(0);
    for (int part = 0; part + 1 < CTS_PART_COUNT; ++part) {
      if (!(call->setup->parts & CTS_PART(part))) continue;
      dr_dt += vec3_dot(gradients[g].dr_d[part], reading->motion.of[part + 1]);
    }
    const cts_timing *timing = call->setup->timing;
    const cts_call group = row_group(*call, g);
    write_clock(group, timing->offset.slot, dr_dt, add);
    write_clock(group, timing->line_delay.slot, dr_dt * reading->line, add);
  }
}

/* Pulls a gradient back from the world frame's linear parts to the body frame's that SE(3)
 * differentiates, by eq. 23, and returns the parts that it then has. */
static unsigned to_body_parts(unsigned parts, const cts_motion *motion, const cts_gradient *world,
                              cts_gradient *body) {
  vec3 *dr_d = body->dr_d;
  for (int n = 0; n < CTS_DIFFERENTIABLE_RUN; ++n) {
    const int angular = CTS_ROTATION + n, linear = CTS_POSITION + n;
    dr_d[angular] = parts & CTS_PART(angular) ? world->dr_d[angular] : vec3_zero();
    dr_d[linear] = parts & CTS_PART(linear) ? mat3_apply_transposed(motion->R, world->dr_d[linear])
                                            : vec3_zero();
  }
  for (int part = CTS_VELOCITY; part <= CTS_ACCELERATION; ++part) {
    if (!(parts & CTS_PART(part))) continue;
    const vec3 in_body = mat3_apply_transposed(motion->R, motion->of[part]);
    dr_d[CTS_ROTATION] = vec3_add(dr_d[CTS_ROTATION], vec3_cross(in_body, dr_d[part]));
    parts |= CTS_PART_ROTATION;
  }
  if (!(parts & CTS_PART_ACCELERATION)) return parts;

  /* The acceleration is the velocity's derivative plus omega x velocity. */
  const vec3 velocity = mat3_apply_transposed(motion->R, motion->of[CTS_VELOCITY]);
  dr_d[CTS_ANGULAR_VELOCITY] =
      vec3_add(dr_d[CTS_ANGULAR_VELOCITY], vec3_cross(velocity, dr_d[CTS_ACCELERATION]));
  dr_d[CTS_VELOCITY] = vec3_add(
      dr_d[CTS_VELOCITY], vec3_cross(dr_d[CTS_ACCELERATION], motion->of[CTS_ANGULAR_VELOCITY]));
  return parts | CTS_PART_ANGULAR_VELOCITY | CTS_PART_VELOCITY;
}

CTS_INLINE void write_rows(cts_call call, int rows, cts_chain chain) {
  const cts_sample sample = *chain.sample;
  chain.sample = &sample;
  call.rows = rows;
  call.order = 0;
  write_position_knots(call, chain);
  write_rotation_knots(call, chain);
}

/* A constant count keeps the rows in registers. */
static void write_1(const cts_call *call, const cts_chain *chain) { write_rows(*call, 1, *chain); }
static void write_2(const cts_call *call, const cts_chain *chain) { write_rows(*call, 2, *chain); }
static void write_3(const cts_call *call, const cts_chain *chain) { write_rows(*call, 3, *chain); }
static void write_4(const cts_call *call, const cts_chain *chain) { write_rows(*call, 4, *chain); }
static void (*const WRITERS[LANES])(const cts_call *, const cts_chain *) = {write_1, write_2,
                                                                            write_3, write_4};

void CTS_KERNEL(cts_write_any_knots)(const cts_call *call, const cts_reading *reading,
                                     const cts_gradient *gradients, bool add) {
  if (call->setup->timing) CTS_KERNEL(cts_write_timing)(call, reading, gradients, add);
  const unsigned parts = call->setup->parts;
  const cts_kind kind = reading->sample.kind;
  for (int g = 0; LANES * g < call->rows; ++g) {
    cts_chain chain = {&reading->sample,
                       parts,
                       &reading->motion,
                       &gradients[g],
                       .coupled = cts_is_coupled(kind, parts),
                       .vectors = kind == CTS_KIND_AXIS_ANGLE,
                       .add = add};
    cts_gradient in_body;
    if (chain.coupled) {
      chain.parts = to_body_parts(parts, &reading->motion, &gradients[g], &in_body);
      chain.gradient = &in_body;
    }
    const cts_call group = row_group(*call, g);
    WRITERS[group.rows - 1](&group, &chain);
  }
}
