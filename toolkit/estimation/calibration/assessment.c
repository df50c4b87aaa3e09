#include "toolkit/estimation/calibration/steps.h"
#include "toolkit/math/geometry.h"

/* docs/calibrate.md lists these. */
#define DOUBTFUL_REPROJECTION_PX 0.7
#define MAX_REPROJECTION_PX 2.0
#define DOUBTFUL_OUTLIER_SHARE 0.01
#define MAX_OUTLIER_SHARE 0.25
#define DOUBTFUL_IMU_SIGMAS 3.0
#define MAX_IMU_SIGMAS 10.0
#define MAX_IMU_SHARE 0.1
#define MAX_GRAVITY_ERROR 0.5
#define DOUBTFUL_ACCEL_BIAS 1.0
#define DOUBTFUL_SCALE_ERROR 0.1
#define MAX_SIGMA_IN_DOUBTFUL_ONES 4.0
static const double doubtful_sigmas[] = {[PARAMETER_POSITION] = 5e-3,
                                         [PARAMETER_ROTATION] = 0.3 / DEGREES_PER_RADIAN,
                                         [PARAMETER_TIME_OFFSET] = 1e-3};

static bool judge_camera(const tk_sensor *camera, tk_findings *findings) {
  const tk_fit *fit = &camera->channels->fit;
  const tk_source source = camera->source;
  const double corners = (double)fit->used;
  if (2 * fit->lost > fit->used) {
    return GIVE_UP(findings, FOUND_MOST_CORNERS_LOST, source, {(double)fit->lost, corners});
  }
  if (!(fit->mean_length <= MAX_REPROJECTION_PX)) {
    return GIVE_UP(findings, FOUND_BAD_REPROJECTION, source,
                   {fit->mean_length, MAX_REPROJECTION_PX});
  }
  const double share = (double)fit->outliers / corners;
  if (share > MAX_OUTLIER_SHARE) {
    return GIVE_UP(findings, FOUND_CORNER_OUTLIERS, source, {share, fit->outlier_length});
  }
  if (share > DOUBTFUL_OUTLIER_SHARE)
    WARN(findings, FOUND_CORNER_OUTLIERS, source, {share, fit->outlier_length});
  if (fit->lost) WARN(findings, FOUND_CORNERS_LOST, source, {(double)fit->lost, corners});
  if (fit->mean_length > DOUBTFUL_REPROJECTION_PX)
    WARN(findings, FOUND_HIGH_REPROJECTION, source, {fit->mean_length});
  return true;
}

/* The standard deviation of the readings themselves, on one axis. */
static double spread_of(const tk_imu_series *imu, int channel) {
  double mean[3] = {0};
  double squares = 0;
  for (const tk_imu_sample *sample = imu->samples; sample < imu->samples + imu->count; sample++) {
    const double *reading = channel == GYRO ? sample->gyro : sample->accel;
    for (int k = 0; k < 3; k++) mean[k] += reading[k] / (double)imu->count;
    squares += vector_dot(reading, reading) / (double)imu->count;
  }
  return sqrt(fmax(squares - vector_dot(mean, mean), 0) / 3);
}

/* A rig may understate its noise. But where the corners fit badly too, it is not the noise; nor,
 * since only the paper's model then keeps its weights, where the error rivals the motion. */
static bool judge_imu(tk_calibrator *c, size_t index) {
  tk_findings *findings = &c->estimator.findings;
  const tk_sensor *imu = &c->imus[index];
  for (int i = GYRO; i <= ACCEL; i++) {
    const tk_channel *channel = &imu->channels[i];
    const double sigmas = channel->fit.rms / channel->stated_sigma;
    if (sigmas <= DOUBTFUL_IMU_SIGMAS) continue;
    const bool small = !c->settings.as_in_paper &&
                       channel->fit.rms < MAX_IMU_SHARE * spread_of(&c->recording->imus[index], i);
    if ((!(sigmas <= MAX_IMU_SIGMAS) && !small) ||
        calibration_totals(c).mean_reprojection_px > DOUBTFUL_REPROJECTION_PX) {
      return GIVE_UP(findings, FOUND_IMU_MISFIT, imu->source, {sigmas}, .channel = channel->kind);
    }
    WARN(findings, FOUND_IMU_NOISY, imu->source, {sigmas}, .channel = channel->kind);
  }
  const tk_imu_model *model = &c->calibration.rig.imus[index];
  const double bias = vector_norm(model->accel_bias);
  if (bias > DOUBTFUL_ACCEL_BIAS) WARN(findings, FOUND_LARGE_ACCEL_BIAS, imu->source, {bias});
  if (imu_scale_error(model) > DOUBTFUL_SCALE_ERROR) {
    WARN(findings, FOUND_LARGE_IMU_SCALE, imu->source, {imu_scale_error(model)});
  }
  return true;
}

/* The paper's pixel sigma is not the corners' own, so its sigmas decide nothing. */
static bool judge_mount(tk_calibrator *c, const tk_sensor *sensor) {
  for (tk_parameter_id id = PARAMETER_POSITION; id <= PARAMETER_TIME_OFFSET; id++) {
    const tk_parameter *parameter = &sensor->parameters[id];
    int worst = 0;
    for (int k = 1; k < parameter_sigma_count(parameter); k++) {
      if (parameter->sigmas[k] > parameter->sigmas[worst]) worst = k;
    }
    const double sigma = parameter->sigmas[worst];
    if (sigma <= doubtful_sigmas[id]) continue;
    const bool fails =
        !c->settings.as_in_paper && !(sigma <= MAX_SIGMA_IN_DOUBTFUL_ONES * doubtful_sigmas[id]);
    tk_finding_kind kind = fails ? FOUND_UNOBSERVED : FOUND_POORLY_OBSERVED;
    if (fails && isinf(sigma) && c->settings.estimator.knot_spacing_s > 0)
      kind = FOUND_UNDETERMINED_AT_SPACING;
    ADD_FINDING(&c->estimator.findings, fails ? SEVERITY_NO_RESULT : SEVERITY_WARNING, NULL, kind,
                sensor->source, {sigma}, .parameter = id, .axis = worst);
    if (fails) return false;
  }
  return true;
}

bool calibration_assess(tk_calibrator *c) {
  tk_estimator *e = &c->estimator;
  const tk_rig *rig = &c->calibration.rig;
  cts_error warning;
  if (cts_spline_warning(e->trajectory, &warning)) {
    ADD_FINDING(&e->findings, SEVERITY_WARNING, warning.message, FOUND_AXIS_ANGLE_LIMIT);
  }
  for (size_t i = 0; i < rig->camera_count; i++) {
    if (!judge_camera(&c->cameras[i], &e->findings)) return false;
  }
  for (size_t i = 0; i < rig->imu_count; i++) {
    if (!judge_imu(c, i)) return false;
  }
  const double gravity = vector_norm(c->calibration.gravity);
  if (c->settings.as_in_paper && !(fabs(gravity - EARTH_GRAVITY) <= MAX_GRAVITY_ERROR)) {
    return GIVE_UP(&e->findings, FOUND_WRONG_GRAVITY, .numbers = {gravity});
  }
  for (size_t i = 0; i < e->sensor_count; i++) {
    if (!judge_mount(c, &e->sensors[i])) return false;
  }
  return estimator_check_convergence(e);
}
