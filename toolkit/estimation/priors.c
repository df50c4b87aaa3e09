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
    if (cts_add_smoothness(e->problem, e->trajectory, &e->motion_prior, from_ns, until_ns, error) !=
        CTS_OK) {
      return false;
    }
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
