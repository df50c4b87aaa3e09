/* The poses' clock may be off, their frame may be another than the IMU's, and the IMU's scales may
 * be wrong. Each hides the others, so all are estimated together on the liveliest part of the
 * recording. Those that come out beyond doubt are then estimated on all of it. */
#include <stdlib.h>

#include "toolkit/estimation/fusion/steps.h"
#include "toolkit/math/geometry.h"

/* The part lasts the first time, or up to the second if it then has too few poses. An outage may
 * double that. Its poses are thinned to the period. */
#define USUAL_LENGTH_S 25.0
#define MAX_LENGTH_S 120.0
#define THINNED_PERIOD_S 0.03
enum { USUAL_POSES = 100, LEAST_POSES = 10 };

/* What a good calibration leaves is not worth estimating. */
#define LEAST_OFFSET_S 0.003
#define LEAST_ANGLE 0.015
#define LEAST_LEVER_M 0.02

/* No IMU's scale is further off, but for a wrong sensitivity of all the gyro's axes. It then stands
 * in for something else, such as poses that are kept level, and so may the mount. */
#define MAX_SCALE_ERROR 0.1

/* From this sigma on [s], the offset is followed to the end, by about a second at most. */
#define LOOSE_OFFSET_S 0.015
enum { MAX_OFFSET_SOLVES = 12 };

/* No flaw of the model passes for an offset this large. It moves a car by metres, so it needs fewer
 * sigmas. */
#define LARGE_OFFSET_S 0.035
#define LARGE_OFFSET_DOUBT 0.75

/* A mount moves all of the output, and a car's flexing passes for one, so it needs more sigmas. */
#define MOUNT_DOUBT 2.0

/* Where the rates show so much [s, rad], no solve could do without it. */
#define GROSS_OFFSET_S 0.1
#define GROSS_ANGLE 0.35

/* The first of `count` consecutive poses. */
static size_t liveliest_part(const tk_fusion *f, size_t count) {
  size_t best = 0;
  double most = -1;
  for (size_t first = 0; first + count <= f->poses->stamps.count; first += 1 + count / 4) {
    const double worth = windows_worth(
        f, (tk_span){sensor_time(f->poses, first), sensor_time(f->poses, first + count - 1)});
    if (worth <= most) continue;
    most = worth;
    best = first;
  }
  return best;
}

/* The part has its own poses, and shares the IMU's samples. False when out of memory. */
static bool cut_part(const tk_fusion *f, tk_fusion_recording *part) {
  const tk_fusion_recording *all = f->recording;
  const double length_s = fmin(fmax(USUAL_LENGTH_S, USUAL_POSES * f->pose_period), MAX_LENGTH_S);
  const size_t count = (size_t)fmin(1 + length_s / f->pose_period, (double)all->poses.count);
  const size_t stride = (size_t)fmax(round(THINNED_PERIOD_S / f->pose_period), 1);
  const size_t first = liveliest_part(f, count);
  *part = (tk_fusion_recording){.poses = all->poses, .imu = all->imu, .imu_noise = all->imu_noise};
  part->poses.count = 0;
  part->poses.samples = malloc(count * sizeof *part->poses.samples);
  if (!part->poses.samples) return false;
  tk_span span = {sensor_time(f->poses, first), sensor_time(f->poses, first)};
  for (size_t i = first; i < first + count; i += stride) {
    if (to_seconds(sensor_time(f->poses, i) - span.start_ns) > 2 * length_s) break;
    span.end_ns = sensor_time(f->poses, i);
    part->poses.samples[part->poses.count++] = all->poses.samples[i];
  }
  span = span_widened(span, GROSS_OFFSET_S);
  part->imu.samples += imu_seek(&all->imu, span.start_ns);
  part->imu.count = stamps_count_in(f->imu->stamps, span);
  return true;
}

/* Where the motion holds the offset loosely, it lies along a shallow valley of the cost. A rough
 * solve stops short in that, and each solve can move it only so far. */
static bool follow_offset(tk_fusion *trial) {
  const tk_parameter *offset = &trial->poses->parameters[PARAMETER_TIME_OFFSET];
  if (*offset->sigmas < LOOSE_OFFSET_S) return true;
  trial->is_rough = false;
  model_widen_offset_reach(trial);
  for (int i = 0; i < MAX_OFFSET_SOLVES; i++) {
    if (!solve_once(trial, true)) return false;
    if (!trial->estimator.summary.offset_at_limit) break;
  }
  return true;
}

static bool solve_trial(const tk_fusion *f, const tk_gyro_integral *gyro, tk_fusion_recording *part,
                        tk_fusion *trial) {
  *trial = (tk_fusion){.settings = f->settings,
                       .recording = part,
                       .frees_imu_scale = {true, true},
                       .is_trial = true,
                       .is_rough = true,
                       .imu_period = f->imu_period};
  tk_fusion_settings *settings = &trial->settings;
  settings->estimate_extrinsic = settings->estimate_time_offset = true;
  settings->window_s = 0;
  settings->estimator = (tk_estimator_settings){.order = f->settings.estimator.order,
                                                .knot_spacing_s = model_knot_spacing_s(f),
                                                .isa = f->settings.estimator.isa,
                                                .threads = f->settings.estimator.threads};
  estimator_init(&trial->estimator, &settings->estimator, false);
  if (part->poses.count < LEAST_POSES || part->imu.count < part->poses.count / 2) return false;
  trial->pose_period = stamps_period_s(STAMPS(part->poses.samples, part->poses.count));
  model_add_sensors(trial);
  memcpy(trial->poses->parameters, f->poses->parameters, sizeof f->poses->parameters);
  return fusion_start(trial, gyro) && solve_in_rounds(trial) && follow_offset(trial);
}

/* Whether some entry is certainly off its default. `doubt` widens the sigmas. */
static bool is_certain(const tk_parameter *parameter, const double *errors, double least,
                       double doubt) {
  for (int k = 0; parameter->role == ROLE_ESTIMATED && k < parameter_sigma_count(parameter); k++) {
    if (fabs(errors[k]) > fmax(CERTAIN_SIGMAS * doubt * parameter->sigmas[k], least)) return true;
  }
  return false;
}

static bool scale_is_off(const tk_parameter *scale, double least, double doubt) {
  double errors[MAX_PARAMETER_SIZE] = {0};
  for (int k = 0; k < scale->size; k++) errors[k] = scale->values[k] - scale->start[k];
  return is_certain(scale, errors, least, doubt);
}

static bool scale_stands_in(const tk_parameter *scale, int channel) {
  const double *values = scale->values;
  const double common = channel == GYRO ? (values[0] + values[4] + values[8]) / 3 : 1;
  for (int k = 0; k < scale->size; k++) {
    if (fabs(values[k] / common - scale->start[k]) > MAX_SCALE_ERROR) return true;
  }
  return false;
}

static void choose_offset(tk_fusion *f, const tk_parameter *found, double doubt) {
  if (f->settings.estimate_time_offset && !f->suspects_offset) return;
  const bool is_gross = fabs(*found->start) > GROSS_OFFSET_S;
  f->settings.estimate_time_offset = f->suspects_offset =
      is_gross || is_certain(found, found->values, LEAST_OFFSET_S, doubt) ||
      is_certain(found, found->values, LARGE_OFFSET_S, LARGE_OFFSET_DOUBT);
  parameter_start(&f->poses->parameters[PARAMETER_TIME_OFFSET],
                  f->suspects_offset ? found->values : &(double){0}, 1);
}

static void choose_mount(tk_fusion *f, const tk_parameter *found, double doubt) {
  if (f->settings.estimate_extrinsic && !f->suspects_mount) return;
  const tk_parameter *rotation = &found[PARAMETER_ROTATION];
  const tk_parameter *position = &found[PARAMETER_POSITION];
  const cts_pose none = {.q[3] = 1};
  double turn[3];
  quaternion_to_rotation_vector(rotation->values, turn);
  f->settings.estimate_extrinsic = f->suspects_mount =
      quaternion_angle_between(rotation->start, none.q) > GROSS_ANGLE ||
      is_certain(rotation, turn, LEAST_ANGLE, doubt) ||
      is_certain(position, position->values, LEAST_LEVER_M, doubt);
  if (!f->suspects_mount) sensor_start_mount(f->poses, &none);
}

/* Errors that are correlated in time show that even this model lacks something, for which any of
 * its parameters may be standing in. */
static void choose(tk_fusion *f, const tk_fusion *trial) {
  const tk_channel *channels = trial->poses->channels;
  double doubt = channel_sigma_widening(&channels[CHANNEL_POSITION]);
  if (!f->recording->poses.lacks_attitude) {
    doubt = fmax(doubt, channel_sigma_widening(&channels[CHANNEL_ROTATION]));
  }
  choose_offset(f, &trial->poses->parameters[PARAMETER_TIME_OFFSET], doubt);
  if (trial->estimator.gravity_keeps_length) doubt = INFINITY;
  const tk_parameter *scales = &trial->imu->parameters[PARAMETER_GYRO_SCALE];
  bool is_off = false;
  for (int i = GYRO; i <= (f->suspects_scale ? GYRO : ACCEL); i++) {
    if (scale_stands_in(&scales[i], i)) doubt = INFINITY;
    is_off |= scale_is_off(&scales[i], least_imu_scale_error(i), doubt);
  }
  choose_mount(f, trial->poses->parameters, MOUNT_DOUBT * doubt);

  /* Once one is estimated, the other costs little. The accelerometer's could not be told from the
   * poses' scale. */
  f->frees_imu_scale[GYRO] = is_off && scale_is_off(&scales[GYRO], 0, doubt);
  f->frees_imu_scale[ACCEL] =
      is_off && !f->suspects_scale && scale_is_off(&scales[ACCEL], 0, doubt);
}

bool trial_drops_mount(tk_fusion *f) {
  if (!f->suspects_mount) return false;
  tk_parameter *parameters = f->poses->parameters;
  choose_mount(f, parameters, 1);
  if (f->suspects_mount) return false;
  parameters[PARAMETER_POSITION].role = parameters[PARAMETER_ROTATION].role = ROLE_UNUSED;
  return true;
}

/* If the trial fails, the linear fits' suspicions stand, and the real solve names any cause. */
bool trial_choose_model(tk_fusion *f, const tk_gyro_integral *gyro) {
  tk_fusion_recording part = {0};
  tk_fusion *trial = calloc(1, sizeof *trial);
  const bool ok = (trial && cut_part(f, &part)) || NO_MEMORY(&f->estimator.findings);
  if (ok && solve_trial(f, gyro, &part, trial)) choose(f, trial);
  if (trial) fusion_free(trial);
  free(trial);
  free(part.poses.samples);
  return ok;
}
