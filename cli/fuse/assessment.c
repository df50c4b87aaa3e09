#include "cli/fuse/assessment.h"

#include <string.h>

#include "cli/core/solves.h"
#include "cli/fuse/windows.h"
#include "toolkit/math/geometry.h"

/* docs/fuse.md lists these. */
#define MAX_OUTLIER_SHARE 0.4
#define DOUBTFUL_OUTLIER_SHARE 0.01
#define DOUBTFUL_SIGMAS 3.0
#define MAX_GRAVITY_ERROR 0.7

/* The RMS errors that get a warning, and that end the run, unless the sigma was given. */
static const struct {
  double doubtful;
  double most;
} limits[] = {[CHANNEL_POSITION] = {0.5, 10},
              [CHANNEL_ROTATION] = {0.03, 0.15},
              [CHANNEL_GYRO] = {0.1, 0.5},
              [CHANNEL_ACCEL] = {2, 10}};

static const char *advice_for(const fuse_run *run) {
  return run->settings->imu_path
             ? "check the units, and that the sensors share their frame and clock "
               "(--estimate-extrinsic, --estimate-time-offset)"
             : "check the units, --knot-spacing, --linear-motion and --angular-motion";
}

size_t weak_names(const fuse_model *model, char names[MAX_WEAK_NAMES][WEAK_NAME_SIZE]) {
  size_t count = 0;
  for (int i = 0; i < PARAMETER_COUNT; i++) {
    const fuse_parameter *parameter = &model->parameters[i];
    for (int axis = 0; axis < parameter_axes(parameter); axis++) {
      if (!parameter_is_weak(parameter, axis)) continue;
      snprintf(names[count++], WEAK_NAME_SIZE, "%s%s", parameter->name,
               parameter->size == 1 ? "" : (const char *[]){"_x", "_y", "_z"}[axis]);
    }
  }
  return count;
}

void mean_bias(const cts_spline *bias, double mean[3]) {
  const size_t count = cts_spline_describe(bias).knot_count;
  for (int k = 0; k < 3; k++) {
    mean[k] = 0;
    for (size_t i = 0; i < count; i++) mean[k] += knot_position(bias, i)[k] / (double)count;
  }
}

static void warn_of_weak(const fuse_model *model, tk_diagnostics *d) {
  char names[MAX_WEAK_NAMES][WEAK_NAME_SIZE];
  char list[MAX_WEAK_NAMES * (WEAK_NAME_SIZE + 2)] = "";
  const size_t count = weak_names(model, names);
  for (size_t i = 0; i < count; i++) {
    const size_t used = strlen(list);
    snprintf(list + used, sizeof list - used, "%s%.*s", i ? ", " : "", WEAK_NAME_SIZE, names[i]);
  }
  if (count) {
    diagnostics_warn(d, "%s does not determine these, which stay near their start: %s",
                     fuse_needs_windows(model) ? "the motion in one --window's worth of stretches"
                                               : "the motion",
                     list);
  }
}

static bool judge_channel(const fuse_run *run, fuse_channel channel, tk_diagnostics *d) {
  const fuse_channel_info *info = &channel_infos[channel];
  const fuse_errors *errors = &run->fit.channels[channel];
  const double sigma = run->model.sigmas[channel];
  const char *advice = advice_for(run);
  const double outliers = (double)errors->outliers;
  if (outliers > MAX_OUTLIER_SHARE * (double)errors->count) {
    return FAIL_RESULT(d, "the %s is far off in %zu of %zu samples, for a sigma of %.3g %s; %s",
                       info->label, errors->outliers, errors->count, sigma, info->unit, advice);
  }
  if (info->sensor != SENSOR_POSE && outliers > DOUBTFUL_OUTLIER_SHARE * (double)errors->count) {
    diagnostics_warn(d, "the %s is far off in %zu of %zu samples", info->label, errors->outliers,
                     errors->count);
  }
  const bool is_free = channel <= CHANNEL_ACCEL && run->model.sigma_is_free[channel];
  if (is_free && errors->rms > limits[channel].most) {
    return FAIL_RESULT(d, "the %s misses the trajectory by %.3g %s; %s, or give --%s-sigma",
                       info->label, errors->rms, info->unit, advice, info->key);
  }
  const double stated = run->model.stated_sigmas[channel];
  if (is_free && stated > 0 && sigma > stated) {
    diagnostics_warn(d, "the %s is noisier than %s says; its sigma was raised from %.3g to %.3g %s",
                     info->label, run->settings->imu_noise_path, stated, sigma, info->unit);
  }
  const double doubtful = info->sensor == SENSOR_ODOMETRY ? sigma : DOUBTFUL_SIGMAS * sigma;
  if (errors->rms > (is_free ? limits[channel].doubtful : doubtful)) {
    diagnostics_warn(d, "the %s misses the trajectory by %.3g %s; if that is not its noise, %s",
                     info->label, errors->rms, info->unit, advice);
  }
  return true;
}

bool fuse_judge(const fuse_run *run, tk_diagnostics *d) {
  const tk_pose_series *poses = &run->recording.poses;
  if (run->fit.stray_poses) {
    diagnostics_warn(d, "%s:%zu: this pose is far off and has next to no weight; %zu of %zu are",
                     poses->path, run->fit.first_stray_line, run->fit.stray_poses, poses->count);
  }
  warn_of_weak(&run->model, d);
  for (int i = 0; i < CHANNEL_COUNT; i++) {
    if (!judge_channel(run, (fuse_channel)i, d)) return false;
  }
  const double gravity = vector_norm(run->model.gravity);
  if (run->model.gyro_bias && !(fabs(gravity - EARTH_GRAVITY) <= MAX_GRAVITY_ERROR)) {
    return FAIL_RESULT(d, "gravity comes out as %.3f m/s^2; %s", gravity, advice_for(run));
  }
  if (run->summary.offset_at_limit) return FAIL_RESULT(d, "the time offset did not settle");
  return run->summary.termination == CTS_TERMINATION_CONVERGED ||
         FAIL_RESULT(d, "the solve did not converge: %s", run->summary.message);
}
