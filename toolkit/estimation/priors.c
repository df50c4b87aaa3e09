#include "toolkit/estimation/priors.h"

#include "toolkit/base/array.h"

/* So many samples of an IMU in a segment leave the prior next to no weight, and it is spared. */
enum { ENOUGH_IMU_SAMPLES = 2 };

static bool has_enough_samples(const tk_sensor *imu, size_t first, size_t end) {
  int count = 0;
  for (size_t i = first; i < end && count < ENOUGH_IMU_SAMPLES; i++) {
    count += !imu_is_saturated(imu, GYRO, i) && !imu_is_saturated(imu, ACCEL, i);
  }
  return count == ENOUGH_IMU_SAMPLES;
}

/* One sample stands for some seconds of white noise. */
static bool add_velocity_prior(tk_estimator *e, const tk_step_prior *priors, int64_t t_ns,
                               double seconds, cts_error *error) {
  const double root_s = sqrt(seconds);
  const tk_step_prior *linear = &priors[CHANNEL_POSITION];
  const tk_step_prior *angular = &priors[CHANNEL_ROTATION];
  const cts_rate_sensor in_world = {CTS_AXES_WORLD,
                                    .linear_sigma = linear->velocity_density / root_s};
  const cts_rate_sensor in_body = {.angular_sigma = angular->velocity_density / root_s};
  return (linear->velocity_density == 0 ||
          cts_add_velocity(e->problem, e->trajectory, &in_world, t_ns, linear->velocity, NULL,
                           error) == CTS_OK) &&
         (angular->velocity_density == 0 ||
          cts_add_velocity(e->problem, e->trajectory, &in_body, t_ns, NULL, angular->velocity,
                           error) == CTS_OK);
}

/* A segment is one polynomial, so the loosest of its steps holds for all of it. */
static bool add_segment_prior(tk_estimator *e, tk_span segment, cts_error *error) {
  for (const tk_motion_step *end = e->motion_ends; end < e->motion_ends + 2; end++) {
    if (span_holds(segment, end->end_ns) &&
        !add_velocity_prior(e, end->priors, end->end_ns, 1, error))
      return false;
  }
  const int64_t middle_ns = segment.start_ns + (segment.end_ns - segment.start_ns) / 2;
  cts_smoothness prior = e->motion_prior;
  if (e->motion_step_count) prior.linear_density = prior.angular_density = 0;
  const tk_stamps ends =
      STAMPS(e->motion_steps, e->motion_step_count ? e->motion_step_count - 1 : 0);
  for (size_t i = stamps_seek(ends, segment.start_ns + 1); i < e->motion_step_count; i++) {
    const tk_motion_step *step = &e->motion_steps[i];
    prior.linear_density = fmax(prior.linear_density, step->priors[CHANNEL_POSITION].density);
    prior.angular_density = fmax(prior.angular_density, step->priors[CHANNEL_ROTATION].density);
    if (step->end_ns < segment.end_ns) continue;
    const bool is_inside = i == 0 || step[-1].end_ns <= segment.start_ns;
    if (is_inside && !add_velocity_prior(e, step->priors, middle_ns, span_seconds(segment), error))
      return false;
    break;
  }
  return cts_add_smoothness(e->problem, e->trajectory, &prior, segment.start_ns, segment.end_ns,
                            error) == CTS_OK;
}

/* The data barely hold the outermost knots, so the first and last segment always get it. */
static bool add_motion_prior(tk_estimator *e, tk_span span, cts_error *error) {
  const tk_sensor *imu = estimator_sensor(e, SENSOR_IMU);
  const tk_stamps stamps = imu ? imu->stamps : (tk_stamps){0};
  const int64_t spacing_ns = cts_spline_describe(e->trajectory).spacing_ns;
  size_t end = stamps_seek(stamps, later(span.start_ns, e->span.start_ns));
  for (int64_t from_ns = span.start_ns; from_ns < span.end_ns; from_ns += spacing_ns) {
    const int64_t until_ns = from_ns + spacing_ns;
    const size_t first = end;
    while (end < stamps.count && stamps_at(stamps, end) < earlier(until_ns, e->span.end_ns + 1))
      end++;
    const bool is_inner = from_ns > span.start_ns && until_ns < span.end_ns;
    if (is_inner && has_enough_samples(imu, first, end)) continue;
    if (!add_segment_prior(e, (tk_span){from_ns, until_ns}, error)) return false;
  }
  return true;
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
      if (blocks[k] && cts_problem_set_constant(problem, blocks[k], true, error) != CTS_OK) {
        return false;
      }
    }
  }
  return true;
}

static bool add_bias_priors(cts_problem *problem, const tk_sensor *imu, int channel, tk_span span,
                            cts_error *error) {
  const cts_spline *bias = imu->biases[channel];
  const cts_spline_info info = cts_spline_describe(bias);
  span = span_overlap(span, (tk_span){info.start_ns, info.end_ns});
  const cts_smoothness walk = {.derivative = 1, .linear_density = imu->bias_walks[channel]};
  if (cts_add_smoothness(problem, bias, &walk, span.start_ns, span.end_ns, error) != CTS_OK) {
    return false;
  }
  if (span.start_ns > info.start_ns) return hold_past(problem, bias, span.start_ns, error);
  const cts_vector_sensor first = {.sigma = imu->first_bias_sigmas[channel]};
  return first.sigma == 0 ||
         cts_add_vector(problem, bias, &first, span.start_ns, (double[3]){0}, error) == CTS_OK;
}

bool priors_add(tk_estimator *e, const tk_scope *scope, cts_error *error) {
  for (int i = 0; e->motion_prior.derivative && i < scope->span_count; i++) {
    if (!add_motion_prior(e, scope->spans[i], error)) return false;
  }
  /* The biases' walk also joins spans that lie apart. */
  const tk_span all = scope->is_window ? scope->spans[0] : estimator_whole_scope(e).spans[0];
  for (const tk_sensor *imu = e->sensors; imu < e->sensors + e->sensor_count; imu++) {
    for (int i = GYRO; i <= ACCEL; i++) {
      if (imu->biases[i] && !add_bias_priors(e->problem, imu, i, all, error)) return false;
    }
  }
  return hold_past(e->problem, e->trajectory, all.start_ns, error);
}
