#include "fuse/problem.h"

#include "core/stack.h"
#include "fuse/measurements.h"
#include "fuse/prior.h"

/* Of the first bias about zero. Without turns, nothing else tells it from gravity. */
#define GYRO_BIAS_SIGMA 0.05
#define ACCEL_BIAS_SIGMA 0.2

static bool add_samples(cts_problem *problem, const fuse_sensors *sensors, fuse_sensor sensor,
                        cts_error *error) {
  cli_stack stack = {.problem = problem, .spline = cts_spline_describe(sensors->model->spline)};
  bool ok = true;
  for (size_t i = 0; ok && i < sample_count(sensors, sensor); i++) {
    int64_t t_ns = 0;
    cts_cost *cost = NULL;
    ok = !sample_time(sensors, sensor, i, &t_ns) ||
         (sample_cost(sensors, sensor, i, &cost, error) == CTS_OK &&
          stack_add(&stack, t_ns, cost, error));
  }
  return stack_finish(&stack, ok, error);
}

/* Beside an IMU the prior weighs next to nothing, so it is spared where that has samples. */
static bool add_motion_prior(cts_problem *problem, const cli_imu_file *imu, const fuse_model *model,
                             cts_error *error) {
  const cts_spline *spline = model->spline;
  const cts_spline_info info = cts_spline_describe(spline);
  const cts_smoothness prior = {.derivative = info.order > 2 ? 2 : 1,
                                .linear_density = model->linear_motion,
                                .angular_density = model->angular_motion};
  for (int64_t from_ns = info.start_ns; from_ns < info.end_ns; from_ns += info.spacing_ns) {
    const int64_t until_ns = from_ns + info.spacing_ns;
    const size_t first = imu_file_seek(imu, from_ns);
    const size_t end = imu_file_seek(imu, until_ns);
    const bool is_inner = from_ns > info.start_ns && until_ns < info.end_ns;
    if (is_inner && end - first >= 2) continue;
    if (cts_add_smoothness(problem, spline, &prior, from_ns, until_ns, error) != CTS_OK)
      return false;
  }
  return true;
}

static bool add_bias_priors(cts_problem *problem, const cts_spline *bias, double walk, double sigma,
                            cts_error *error) {
  const cts_spline_info info = cts_spline_describe(bias);
  const cts_smoothness drift = {.derivative = 1, .linear_density = walk};
  const cts_vector_sensor first = {.sigma = sigma};
  return cts_add_smoothness(problem, bias, &drift, info.start_ns, info.end_ns, error) == CTS_OK &&
         cts_add_vector(problem, bias, &first, info.start_ns, (double[3]){0}, error) == CTS_OK;
}

static bool add_parameter(cts_problem *problem, fuse_parameter *parameter, cts_error *error) {
  return !parameter->estimated ||
         prior_add(problem, parameter->values, parameter->size, parameter->start,
                   parameter->prior_sigma, error) == CTS_OK;
}

static bool hold_wheelbase(cts_problem *problem, fuse_model *model, cts_error *error) {
  /* The prior only brings the block into the problem, should no sample have done so. */
  return prior_add(problem, &model->wheelbase_m, 1, &model->wheelbase_m, 1, error) == CTS_OK &&
         cts_problem_set_constant(problem, &model->wheelbase_m, true, error) == CTS_OK;
}

bool fuse_problem_fill(cts_problem *problem, const fuse_recording *recording, fuse_model *model,
                       cts_error *error) {
  const fuse_sensors sensors = sensors_of(recording, model);
  bool ok = add_motion_prior(problem, &recording->imu, model, error);
  for (int i = 0; ok && i < SENSOR_COUNT; i++) {
    ok = add_samples(problem, &sensors, (fuse_sensor)i, error);
  }
  for (int i = 0; ok && i < PARAMETER_COUNT; i++) {
    ok = add_parameter(problem, &model->parameters[i], error);
  }
  return ok && hold_wheelbase(problem, model, error) &&
         (!model->gyro_bias ||
          (add_bias_priors(problem, model->gyro_bias, model->gyro_walk, GYRO_BIAS_SIGMA, error) &&
           add_bias_priors(problem, model->accel_bias, model->accel_walk, ACCEL_BIAS_SIGMA,
                           error)));
}
