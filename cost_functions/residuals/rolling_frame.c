/* A frame under a rolling shutter on a split spline, with its corners in the lanes. Any other goes
 * corner by corner, in projection.c. */
#include "cost_functions/residuals/frame.h"
#include "cost_functions/spline/stretch.h"

typedef struct rolling_frame {
  cts_view view; /* Without its reading. */
  cts_stretch stretch;
  cts_pose_slots knots; /* The stretch's first. */
  cts_batch batch;
  stretch_step steps[CTS_BATCH][CTS_MAX_STRETCH_KNOTS];
} rolling_frame;

/* The earliest and the latest of the corners' times, in seconds after the frame's. */
static void find_readout(cts_call call, int corner_count, double shifts[2]) {
  const cts_corner *corners = call.residual->measured;
  double top = corners[0].pixel[1], bottom = top;
  for (int i = 1; i < corner_count; ++i) {
    const double row = corners[i].pixel[1];
    top = row < top ? row : top;
    bottom = row > bottom ? row : bottom;
  }
  const double a = read_shift(call, top - call.setup->timing->reference_row);
  const double b = read_shift(call, bottom - call.setup->timing->reference_row);
  shifts[0] = a < b ? a : b;
  shifts[1] = a < b ? b : a;
}

/* Takes the batch's points from the world to the camera, and returns whether they are finite. There
 * is one copy of this, so that the rows are the same with Jacobians and without. */
__attribute__((noinline)) static bool place_points(const cts_call *call, rolling_frame *f) {
  const cts_timing *timing = call->setup->timing;
  const double offset = read_scalar(*call, timing->offset.slot, 0);
  const double line_delay = read_scalar(*call, timing->line_delay.slot, 0);
  cts_batch *batch = &f->batch;
  for (int g = 0; g < batch->count; ++g) {
    const lanes shift = offset + (batch->v[g] - timing->reference_row) * line_delay;
    stretch_basis(&f->stretch, shift, f->steps[g]);
  }
  stretch_to_body(&f->stretch, batch->count, f->steps, batch->points);
  lanes sum = splat(0);
  for (int g = 0; g < batch->count; ++g) {
    const cts_mount *mount = &f->view.mount;
    batch->points[g] = mat3_apply_transposed(mount->R, vec3_sub(batch->points[g], mount->p));
    sum += batch->points[g].z * 0;
  }
  return lanes_finite(sum);
}

/* Fills in the batch's errors, each under its loss. Returns whether its points are finite. */
CTS_INLINE bool project_corners(cts_call call, int first_lane, int repeat, rolling_frame *f) {
  cts_batch *batch = &f->batch;
  size_batch(&f->view, first_lane, repeat, batch);
  for (int g = 0; g < batch->count; ++g) {
    batch->points[g] = load_corners(call, &f->view, first_lane, repeat, g, batch);
  }
  const cts_call copy = call;
  if (!place_points(&copy, f)) return false;
  find_errors(call, &f->view, first_lane, repeat, batch);
  return true;
}

/* Without Jacobians, each corner needs one lane. */
static bool write_only_residuals(cts_call call, rolling_frame *f, double *residuals) {
  const int corner_count = f->view.lens->corner_count;
  lanes sum = splat(0);
  for (int corner = 0; corner < corner_count;) {
    if (!project_corners(call, corner, 1, f)) return false;
    for (const cts_pixels *e = f->batch.errors; e < f->batch.errors + f->batch.count; ++e) {
      sum += e->u.value * 0 + e->v.value * 0;
      for (int lane = 0; lane < LANES && corner < corner_count; ++lane, ++corner) {
        *residuals++ = e->u.value[lane];
        *residuals++ = e->v.value[lane];
      }
    }
  }
  return lanes_finite(sum);
}

/* The call's rows belong to one corner or to two, each of which fills two lanes. */
CTS_INLINE bool write_corners(cts_call call, const rolling_frame *f, int g, double *residuals) {
  const cts_pixels *errors = &f->batch.errors[g];
  const vec3 dr_dshift = pull_back_pixels(call, &f->view, errors);
  const vec3 in_body = sensor_to_body(&f->view.mount, f->batch.points[g]);
  write_view_mount(call, &f->view, vec3_cross(dr_dshift, in_body), dr_dshift);

  stretch_gradient gradient;
  stretch_pull_back(&f->stretch, f->steps[g], dr_dshift, &gradient);
  const cts_timing *timing = call.setup->timing;
  write_column(call, timing->offset.slot, 0, gradient.dr_dt);
  write_column(call, timing->line_delay.slot, 0,
               gradient.dr_dt * (f->batch.v[g] - timing->reference_row));

  const cts_pose_slots knots = f->knots;
  const cts_chain overwrite = {.add = false};
  for (int knot = 0; knot < f->stretch.knot_count; ++knot) {
    lanes rows[LANES];
    const lanes weight = stretch_knot_weight(&f->stretch, f->steps[g], knot);
    vec3_transpose(vec3_scale(weight, gradient.dr_dposition), rows);
    store_rows(call, overwrite, knots.position, knot, true, rows);
    quat_transpose(quat_lift(gradient.dr_dturn[knot], f->stretch.knots[knot].lift_factor),
                   knots.wxyz, rows);
    store_rows(call, overwrite, knots.rotation, knot, false, rows);
  }
  return write_residuals(call, interleave(errors->u.value, errors->v.value), residuals);
}

static bool write_all(cts_call call, rolling_frame *f, double *residuals) {
  const int row_count = call.rows;
  cts_call two = call;
  two.rows = LANES;
  bool finite = true;
  while (two.first_row < row_count) {
    if (!project_corners(two, two.first_row, 2, f)) return false;
    for (int g = 0; g < f->batch.count; ++g, two.first_row += LANES) {
      cts_call one = two;
      one.rows = 2;
      finite &= two.first_row + LANES <= row_count ? write_corners(two, f, g, residuals)
                                                   : write_corners(one, f, g, residuals);
    }
  }
  return finite;
}

static bool evaluate(const cts_cost *cost, const double *const *parameters, double *residuals,
                     double **jacobians) {
  const cts_call call = begin_call(cost, parameters, jacobians, cost->residual_count);
  const cts_sample window = cts_sample_of(call.residual, CTS_FIRST_INSTANT);
  rolling_frame f;
  if (!read_lens(call, &f.view)) return false;
  double shifts[2];
  find_readout(call, f.view.lens->corner_count, shifts);
  if (!cts_is_within_reach(&window, shifts[0]) || !cts_is_within_reach(&window, shifts[1]))
    return false;
  const int first = cts_segment_of(&window, shifts[0]);
  const int count = cts_segment_of(&window, shifts[1]) - first + 1;
  if (count > CTS_MAX_STRETCH_SEGMENTS)
    return CTS_KERNEL(cts_evaluate_rolling_frame)(cost, parameters, residuals, jacobians);

  f.view.mount = read_mount(call);
  f.knots = cts_later_knot(window.knots, first);
  begin_stretch(&window, parameters, first, count, &f.stretch);
  if (!jacobians) return write_only_residuals(call, &f, residuals);
  CTS_KERNEL(cts_clear_knots)(&call, &window, 0, first);
  CTS_KERNEL(cts_clear_knots)
  (&call, &window, first + f.stretch.knot_count, cts_window_knots(&window));
  return write_all(call, &f, residuals);
}

static cts_residual_kernel *tune_rolling_frame(const cts_setup *setup) {
  return setup->plain && setup->sample.order <= CTS_MAX_STRETCH_ORDER ? evaluate : NULL;
}

CTS_DEFINE_SENSOR(rolling_frame, .evaluate = CTS_KERNEL(cts_evaluate_rolling_frame),
                  .tune = tune_rolling_frame, .type = CTS_RESIDUAL_FRAME);
