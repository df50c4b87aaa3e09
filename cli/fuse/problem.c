#include "cli/fuse/problem.h"

#include "cli/fuse/prior.h"
#include "toolkit/base/array.h"

/* Of the first bias about zero. Without turns, nothing else tells it from gravity. */
#define GYRO_BIAS_SIGMA 0.05
#define ACCEL_BIAS_SIGMA 0.2

/* Beside an IMU the prior weighs next to nothing, so it is spared where that has samples. */
static bool add_motion_prior(cts_problem *problem, const tk_imu_series *imu,
                             const fuse_model *model, fuse_span span, cts_error *error) {
  const cts_spline *spline = model->spline;
  const cts_spline_info info = cts_spline_describe(spline);
  const cts_smoothness prior = {.derivative = info.order > 2 ? 2 : 1,
                                .linear_density = model->linear_motion,
                                .angular_density = model->angular_motion};
  size_t end = imu_seek(imu, span.start_ns);
  for (int64_t from_ns = span.start_ns; from_ns < span.end_ns; from_ns += info.spacing_ns) {
    const int64_t until_ns = from_ns + info.spacing_ns;
    const size_t first = end;
    while (end < imu->count && imu->samples[end].t_ns < until_ns) end++;
    const bool is_inner = from_ns > span.start_ns && until_ns < span.end_ns;
    if (is_inner && end - first >= 2) continue;
    if (cts_add_smoothness(problem, spline, &prior, from_ns, until_ns, error) != CTS_OK)
      return false;
  }
  return true;
}

static bool add_span(cts_problem *problem, fuse_sensors sensors, fuse_span span,
                     fuse_stacks *stacks, cts_error *error) {
  /* A sample at the very end belongs to the next segment, if there is one. */
  sensors.reach = (fuse_span){span.start_ns, span.end_ns - (span.end_ns < sensors.reach.end_ns)};
  return add_motion_prior(problem, &sensors.recording->imu, sensors.model, span, error) &&
         fuse_stacks_list(&sensors, stacks, error);
}

/* Holds the knots that also shape the spline before a time, where earlier windows settled it. */
static bool hold_past(cts_problem *problem, const cts_spline *spline, int64_t t_ns,
                      cts_error *error) {
  const cts_spline_info info = cts_spline_describe(spline);
  if (t_ns == info.start_ns) return true;
  const size_t first = (size_t)((t_ns - info.start_ns) / info.spacing_ns);
  const size_t end = (size_t)((t_ns - 1 - info.start_ns) / info.spacing_ns + info.order);
  for (size_t i = first; i < end; i++) {
    const cts_pose_blocks knot = cts_spline_knot(spline, i);
    double *const blocks[] = {knot.pose, knot.rotation, knot.position};
    for (size_t k = 0; k < COUNT_OF(blocks); k++) {
      if (blocks[k] && cts_problem_set_constant(problem, blocks[k], true, error) != CTS_OK)
        return false;
    }
  }
  return true;
}

static bool add_bias_priors(cts_problem *problem, const cts_spline *bias, fuse_span span,
                            double walk, double sigma, cts_error *error) {
  const cts_smoothness drift = {.derivative = 1, .linear_density = walk};
  const cts_vector_sensor first = {.sigma = sigma};
  if (cts_add_smoothness(problem, bias, &drift, span.start_ns, span.end_ns, error) != CTS_OK)
    return false;
  if (span.start_ns > cts_spline_describe(bias).start_ns)
    return hold_past(problem, bias, span.start_ns, error);
  return cts_add_vector(problem, bias, &first, span.start_ns, (double[3]){0}, error) == CTS_OK;
}

static bool hold(cts_problem *problem, double *values, int size, cts_error *error) {
  /* The prior only brings the block into the problem, should no sample have done so. */
  return prior_add(problem, values, size, values, 1, error) == CTS_OK &&
         cts_problem_set_constant(problem, values, true, error) == CTS_OK;
}

static bool add_constants(cts_problem *problem, fuse_model *model, bool held, cts_error *error) {
  for (int i = 0; i < PARAMETER_COUNT; i++) {
    fuse_parameter *p = &model->parameters[i];
    if (!p->estimated) continue;
    const bool ok =
        held ? hold(problem, p->values, p->size, error)
             : prior_add(problem, p->values, p->size, p->start, p->prior_sigma, error) == CTS_OK;
    if (!ok) return false;
  }
  return hold(problem, &model->wheelbase_m, 1, error) &&
         (!held || hold(problem, model->gravity, 3, error));
}

bool fuse_problem_fill(cts_problem *problem, const fuse_recording *recording, fuse_model *model,
                       const fuse_scope *scope, fuse_stacks *stacks, cts_error *error) {
  fuse_sensors sensors = sensors_of(recording, model);
  if (scope->is_window) sensors.pose.time_offset = (cts_time_offset){0};
  for (int i = 0; i < scope->span_count; i++) {
    if (!add_span(problem, sensors, scope->spans[i], stacks, error)) return false;
  }
  /* The biases' walk also joins a survey's stretches. */
  const cts_spline_info spline = cts_spline_describe(model->spline);
  const fuse_span all =
      scope->is_window ? scope->spans[0] : (fuse_span){spline.start_ns, spline.end_ns};
  return fuse_stacks_add(problem, &sensors, stacks, error) &&
         hold_past(problem, model->spline, all.start_ns, error) &&
         add_constants(problem, model, scope->is_window, error) &&
         (!model->gyro_bias || (add_bias_priors(problem, model->gyro_bias, all, model->gyro_walk,
                                                GYRO_BIAS_SIGMA, error) &&
                                add_bias_priors(problem, model->accel_bias, all, model->accel_walk,
                                                ACCEL_BIAS_SIGMA, error)));
}
