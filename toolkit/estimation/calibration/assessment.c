#include "toolkit/estimation/calibration/steps.h"
#include "toolkit/math/geometry.h"

/* docs/calibrate.md lists these. */
#define DOUBTFUL_CORNER_SIGMAS 2.0
#define MAX_CORNER_SIGMAS 20.0
#define DOUBTFUL_IMU_SIGMAS 3.0
#define MAX_IMU_SIGMAS 10.0
#define MAX_IMU_SHARE 0.1
#define MAX_GRAVITY_ERROR 0.5
#define DOUBTFUL_ACCEL_BIAS 1.0
#define MAX_HELD_TARGET_ERROR 0.03
#define DOUBTFUL_TARGET_SIGMA 0.1
#define NOTABLE_WALK_RATIO 5.0
#define NOTABLE_JITTER_S 1e-4
#define MAX_SIGMA_IN_DOUBTFUL_ONES 4.0
static const double doubtful_sigmas[] = {[PARAMETER_POSITION] = 5e-3,
                                         [PARAMETER_ROTATION] = 0.3 / DEGREES_PER_RADIAN,
                                         [PARAMETER_TIME_OFFSET] = 1e-3};

static tk_finding describe_extension(const tk_calibrator *c, int index) {
  static const tk_finding_kind kinds[EXTENSION_KIND_COUNT] = {
      [EXTENSION_GYRO_SCALE] = FOUND_IMU_SCALE,
      [EXTENSION_ACCEL_SCALE] = FOUND_IMU_SCALE,
      [EXTENSION_LINE_DELAY] = FOUND_LINE_DELAY,
      [EXTENSION_INTRINSICS] = FOUND_INTRINSICS,
      [EXTENSION_TARGET_SCALE] = FOUND_TARGET_SIZE,
      [EXTENSION_TARGET_ASPECT] = FOUND_TARGET_STRETCHED,
      [EXTENSION_TAG_SIZE] = FOUND_TAG_SPACING,
      [EXTENSION_CLOCK_DRIFT] = FOUND_CLOCK_DRIFT,
      [EXTENSION_CLOCK_STEP] = FOUND_CLOCK_STEP};
  const tk_extension *extension = &c->extensions[index];
  const tk_extension_kind kind = extension_kind(index);
  const size_t sensor = extension_sensor(index);
  const double size = extension->size;
  tk_finding finding = {kinds[kind],
                        camera_source(c, sensor),
                        {size, extension->sigma},
                        .is_corrected = extension->is_free};
  if (kind <= EXTENSION_ACCEL_SCALE) {
    finding.source = imu_source(c, sensor);
    finding.channel = kind == EXTENSION_GYRO_SCALE ? CHANNEL_GYRO : CHANNEL_ACCEL;
    finding.numbers[0] = fabs(size);
  } else if (kind == EXTENSION_LINE_DELAY) {
    const double rows = camera_rows(&c->cameras[sensor]);
    finding.numbers[2] = c->cameras[sensor].parameters[PARAMETER_LINE_DELAY].start[0];
    finding.numbers[0] = finding.numbers[2] + size / rows;
    finding.numbers[1] /= rows;
  } else if (kind == EXTENSION_INTRINSICS) {
    finding.numbers[1] = size * fabs(c->cameras[sensor].parameters[PARAMETER_INTRINSICS].start[0]);
  } else if (kind == EXTENSION_TARGET_SCALE || kind == EXTENSION_TARGET_ASPECT) {
    finding.numbers[0] = exp(size);
  } else if (kind == EXTENSION_TAG_SIZE) {
    finding.numbers[2] = c->recording->target.grid.spacing;
    finding.numbers[0] = (1 + finding.numbers[2]) / (1 + size) - 1;
  } else if (kind == EXTENSION_CLOCK_DRIFT) {
    finding.numbers[2] = size / span_seconds(c->estimator.span);
  } else {
    const tk_clock *clock = &c->clocks[sensor];
    finding.numbers[0] = -size;
    finding.numbers[2] = to_seconds(clock->stamps[clock->step_frame]);
  }
  return finding;
}

/* Names what the model lacked. */
static bool judge_extensions(tk_calibrator *c) {
  tk_findings *findings = &c->estimator.findings;
  for (int i = MAX_EXTENSIONS; i-- > 0;) {
    const tk_extension *extension = &c->extensions[i];
    if (!extension->is_notable) continue;
    tk_finding finding = describe_extension(c, i);
    const tk_extension *tags = &c->extensions[extension_index(EXTENSION_TAG_SIZE, 0)];
    if (finding.kind == FOUND_TARGET_SIZE &&
        tags->is_notable) { /* Wrong gaps alone change the size. */
      finding.numbers[0] *= 1 + tags->size;
      if (fabs(finding.numbers[0] - 1) < 3 * extension->sigma) continue;
    }
    const bool fails = finding.kind == FOUND_TARGET_SIZE && !extension->is_free &&
                       fabs(finding.numbers[0] - 1) > MAX_HELD_TARGET_ERROR;
    findings_add(findings, fails ? SEVERITY_NO_RESULT : SEVERITY_WARNING, NULL, &finding);
    if (fails) return false;
  }
  return true;
}

static bool judge_camera(tk_calibrator *c, size_t index) {
  tk_findings *findings = &c->estimator.findings;
  const tk_fit *fit = &c->cameras[index].channels->fit;
  const tk_source source = c->cameras[index].source;
  const tk_jitter *jitter = &c->clocks[index].jitter;
  const bool jitters = jitter->sigma_s > NOTABLE_JITTER_S;
  if (jitters) WARN(findings, FOUND_JITTER, source, {jitter->sigma_s});
  const double diagonal = camera_diagonal(&c->calibration.rig.cameras[index]);
  const double mean = fit->mean_length;
  if (!corners_judge(&c->cameras[index], diagonal, FOUND_BAD_REPROJECTION, findings)) return false;
  const double sigmas = c->settings.as_in_paper ? 0 : fit->noise / c->frame_noise_px[index];
  if (sigmas > MAX_CORNER_SIGMAS && mean > DOUBTFUL_REPROJECTION * diagonal) {
    return GIVE_UP(findings, FOUND_CORNERS_OFF_PATH, source, {sigmas});
  }
  if (sigmas > DOUBTFUL_CORNER_SIGMAS && !jitters) {
    WARN(findings, FOUND_CORNERS_OFF_PATH, source, {sigmas});
  } else if (mean > DOUBTFUL_REPROJECTION * diagonal) {
    WARN(findings, FOUND_HIGH_REPROJECTION, source, {mean});
  }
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

/* A rig may understate its noise. But it is not the noise where the error rivals the motion; and
 * the paper's model keeps its weights, so that there any large error spoils the result. */
static bool judge_imu(tk_calibrator *c, size_t index) {
  tk_findings *findings = &c->estimator.findings;
  const tk_sensor *imu = &c->imus[index];
  const tk_imu_model *model = &c->calibration.rig.imus[index];
  for (int i = GYRO; i <= ACCEL; i++) {
    const tk_channel *channel = &imu->channels[i];
    const double walk_ratio =
        imu->bias_walks[i] / (i == GYRO ? model->noise.gyro_walk : model->noise.accel_walk);
    if (walk_ratio > NOTABLE_WALK_RATIO)
      WARN(findings, FOUND_FAST_BIAS_WALK, imu->source, {walk_ratio}, .channel = channel->kind);
    const double sigmas = channel->fit.rms / channel->stated_sigma;
    if (sigmas <= DOUBTFUL_IMU_SIGMAS) continue;
    const bool small = !c->settings.as_in_paper &&
                       channel->fit.rms < MAX_IMU_SHARE * spread_of(&c->recording->imus[index], i);
    if (!(sigmas <= MAX_IMU_SIGMAS) && !small) {
      return GIVE_UP(findings, FOUND_IMU_MISFIT, imu->source, {sigmas}, .channel = channel->kind);
    }
    WARN(findings, FOUND_IMU_NOISY, imu->source, {sigmas}, .channel = channel->kind);
  }
  const double bias = vector_norm(model->accel_bias);
  if (bias > DOUBTFUL_ACCEL_BIAS) WARN(findings, FOUND_LARGE_ACCEL_BIAS, imu->source, {bias});
  return true;
}

static int largest_of(const double values[3]) {
  const int of_two = values[1] > values[0];
  return values[2] > values[of_two] ? 2 : of_two;
}

static bool has_held_fault(const tk_calibrator *c) {
  for (const tk_extension *x = c->extensions; x < c->extensions + MAX_EXTENSIONS; x++) {
    if (x->is_notable && !x->is_free) return true;
  }
  return false;
}

/* The formal sigmas tell what the motion reveals. The paper's pixel sigma is not the corners' own,
 * so there they decide nothing. */
static bool judge_mount(tk_calibrator *c, size_t sensor) {
  for (tk_parameter_id id = PARAMETER_POSITION; id <= PARAMETER_TIME_OFFSET; id++) {
    const double *sigmas = c->formal_sigmas[sensor][id];
    const int worst = largest_of(sigmas);
    const double sigma = sigmas[worst];
    const double *widened = c->estimator.sensors[sensor].parameters[id].sigmas;
    const int widest = largest_of(widened);
    if (sigma <= doubtful_sigmas[id] && widened[widest] > doubtful_sigmas[id] &&
        !has_held_fault(c)) {
      WARN(&c->estimator.findings, FOUND_CORRELATED_ERRORS, c->estimator.sensors[sensor].source,
           {widened[widest]}, .parameter = id, .axis = widest);
    }
    if (sigma <= doubtful_sigmas[id]) continue;
    const bool fails =
        !c->settings.as_in_paper && !(sigma <= MAX_SIGMA_IN_DOUBTFUL_ONES * doubtful_sigmas[id]);
    tk_finding_kind kind = fails ? FOUND_UNOBSERVED : FOUND_POORLY_OBSERVED;
    if (fails && isinf(sigma) && c->settings.estimator.knot_spacing_s > 0)
      kind = FOUND_UNDETERMINED_AT_SPACING;
    ADD_FINDING(&c->estimator.findings, fails ? SEVERITY_NO_RESULT : SEVERITY_WARNING, NULL, kind,
                c->estimator.sensors[sensor].source, {sigma}, .parameter = id, .axis = worst);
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
  if (!judge_extensions(c)) return false;
  for (size_t i = 0; i < rig->camera_count; i++) {
    if (!judge_camera(c, i)) return false;
  }
  for (size_t i = 0; i < rig->imu_count; i++) {
    if (!judge_imu(c, i)) return false;
  }
  if (c->extensions[extension_index(EXTENSION_TARGET_SCALE, 0)].sigma > DOUBTFUL_TARGET_SIGMA)
    WARN(&e->findings, FOUND_ACCEL_UNCONFIRMED, c->imus->source);
  const double gravity = vector_norm(c->calibration.gravity);
  if (c->settings.as_in_paper && !(fabs(gravity - EARTH_GRAVITY) <= MAX_GRAVITY_ERROR)) {
    return GIVE_UP(&e->findings, FOUND_WRONG_GRAVITY, .numbers = {gravity});
  }
  for (size_t i = 0; i < e->sensor_count; i++) {
    if (!judge_mount(c, i)) return false;
  }
  return estimator_check_convergence(e);
}
