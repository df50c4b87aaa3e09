#include "cli/calibrate/assessment.h"

#include <stdio.h>

#include "cli/core/solves.h"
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
#define DOUBTFUL_POSITION_MM 5.0
#define DOUBTFUL_ROTATION_DEGREES 0.3
#define DOUBTFUL_OFFSET_MS 1.0
#define MAX_SIGMA_IN_DOUBTFUL_ONES 4.0

enum { NAME_SIZE = 48 };

static bool judge_camera(size_t index, const tk_camera_fit *fit, tk_diagnostics *d) {
  const tk_corner_counts *counts = &fit->counts;
  if (2 * counts->lost > counts->corners) {
    return FAIL_RESULT(d,
                       "camera %zu: %zu of %zu corners do not project; check its T_imu_cam and its "
                       "intrinsics in the rig",
                       index, counts->lost, counts->corners);
  }
  const double mean = mean_reprojection(counts);
  if (!(mean <= MAX_REPROJECTION_PX)) {
    return FAIL_RESULT(d,
                       "camera %zu: the mean reprojection error is %.2f px, over the limit of %g; "
                       "check the rig, the stamps, and the IMU's units and columns",
                       index, mean, MAX_REPROJECTION_PX);
  }
  const double share = (double)counts->outliers / (double)counts->corners;
  if (share > MAX_OUTLIER_SHARE) {
    return FAIL_RESULT(
        d, "camera %zu: %.0f%% of the corners are outliers; check them and their stamps", index,
        100 * share);
  }
  if (share > DOUBTFUL_OUTLIER_SHARE) {
    diagnostics_warn(d, "camera %zu: %.1f%% of the corners are outliers, over %.1f px off", index,
                     100 * share, fit->outlier_px);
  }
  if (counts->lost) {
    diagnostics_warn(d, "camera %zu: %zu of %zu corners do not project, and add nothing", index,
                     counts->lost, counts->corners);
  }
  if (mean > DOUBTFUL_REPROJECTION_PX) {
    diagnostics_warn(d, "camera %zu: the mean reprojection error is high, at %.2f px", index, mean);
  }
  return true;
}

/* A rig may understate its noise. But where the corners fit badly too, it is not the noise; nor,
 * since only the preset then keeps its weights, where the error rivals the motion. */
static bool judge_imu(const tk_model *model, const tk_fit *fit, size_t index, int sensor,
                      tk_diagnostics *d) {
  static const char advice[] =
      "check its units, axes and noise density, the stamps, the tag size and the spline's settings";
  const tk_imu_fit *its = &fit->imus[index];
  const tk_imu_noise *noise = &model->calibration.rig.imus[index].noise;
  const double sigmas =
      its->rms[sensor] / (sensor == GYRO ? gyro_sigma(noise) : accel_sigma(noise));
  if (sigmas <= DOUBTFUL_IMU_SIGMAS) return true;
  char name[NAME_SIZE];
  snprintf(name, sizeof name, index ? "%s of IMU %zu" : "%s",
           sensor == GYRO ? "gyro" : "accelerometer", index);
  const bool small =
      !model->settings->preset && its->rms[sensor] < MAX_IMU_SHARE * its->spread[sensor];
  if ((!(sigmas <= MAX_IMU_SIGMAS) && !small) ||
      mean_reprojection(&fit->counts) > DOUBTFUL_REPROJECTION_PX) {
    return FAIL_RESULT(d, "the %s misses the trajectory by %.1f times its noise; %s", name, sigmas,
                       advice);
  }
  diagnostics_warn(d, "the error of the %s is %.1f times its noise; %s", name, sigmas, advice);
  return true;
}

static void warn_of_odd_values(size_t index, const tk_imu_model *imu, tk_diagnostics *d) {
  if (vector_norm(imu->accel_bias) > DOUBTFUL_ACCEL_BIAS) {
    diagnostics_warn(d,
                     "IMU %zu: the accelerometer's bias is large, at %.2f m/s^2; check its scale",
                     index, vector_norm(imu->accel_bias));
  }
  if (imu_scale_error(imu) > DOUBTFUL_SCALE_ERROR) {
    diagnostics_warn(d, "IMU %zu: its scale is %.0f%% off; check its units and the tag size", index,
                     100 * imu_scale_error(imu));
  }
}

#define POORLY_OBSERVED                                                                         \
  "%s %zu: its %s%s %s observed by this motion, with a sigma of %.3g %s; turn the rig briskly " \
  "about all three axes, and for longer"

/* The preset's pixel sigma is not the corners' own, so its sigmas decide nothing. */
static bool judge_mount(const tk_model *model, const char *sensor, size_t index,
                        const tk_mount_sigmas *sigmas, tk_diagnostics *d) {
  static const char *const axes[] = {"x", "y", "z"};
  const struct {
    const char *name;
    const double *sigmas;
    int count;
    const char *unit;
    double factor;
    double doubtful;
  } parts[] = {{"position along the IMU's ", sigmas->p, 3, "mm", 1e3, DOUBTFUL_POSITION_MM},
               {"rotation about ", sigmas->rotation, 3, "deg", DEGREES_PER_RADIAN,
                DOUBTFUL_ROTATION_DEGREES},
               {"time offset", &sigmas->time_offset, 1, "ms", 1e3, DOUBTFUL_OFFSET_MS}};
  for (int i = 0; i < 3; i++) {
    int worst = 0;
    for (int k = 1; k < parts[i].count; k++) {
      if (parts[i].sigmas[k] > parts[i].sigmas[worst]) worst = k;
    }
    const double sigma = parts[i].factor * parts[i].sigmas[worst];
    const char *axis = parts[i].count == 3 ? axes[worst] : "";
    if (sigma <= parts[i].doubtful) continue;
    if (!model->settings->preset && isinf(sigma) && model->settings->knot_spacing_s > 0) {
      return FAIL_RESULT(d,
                         "%s %zu: its %s%s is undetermined; turn the rig about all three axes, or "
                         "raise --knot-spacing",
                         sensor, index, parts[i].name, axis);
    }
    if (!model->settings->preset && !(sigma <= MAX_SIGMA_IN_DOUBTFUL_ONES * parts[i].doubtful)) {
      return FAIL_RESULT(d, POORLY_OBSERVED, sensor, index, parts[i].name, axis, "cannot be", sigma,
                         parts[i].unit);
    }
    diagnostics_warn(d, POORLY_OBSERVED, sensor, index, parts[i].name, axis, "is poorly", sigma,
                     parts[i].unit);
  }
  return true;
}

static bool judge_fit(const tk_model *model, const tk_fit *fit, tk_diagnostics *d) {
  const tk_rig *rig = &model->calibration.rig;
  for (size_t i = 0; i < rig->camera_count; i++) {
    if (!judge_camera(i, &fit->cameras[i], d)) return false;
  }
  for (size_t i = 0; i < rig->imu_count; i++) {
    if (!judge_imu(model, fit, i, GYRO, d) || !judge_imu(model, fit, i, ACCEL, d)) return false;
    warn_of_odd_values(i, &rig->imus[i], d);
  }
  const double gravity = vector_norm(model->calibration.gravity);
  return !model->settings->preset || fabs(gravity - EARTH_GRAVITY) <= MAX_GRAVITY_ERROR ||
         FAIL_RESULT(d,
                     "gravity comes out as %.3f m/s^2; check the accelerometer's unit, and that "
                     "the rig turns about every axis",
                     gravity);
}

bool assessment_judge(const tk_model *model, const tk_solution *solution, tk_diagnostics *d) {
  const tk_rig *rig = &model->calibration.rig;
  cts_error warning;
  if (model->spline && cts_spline_warning(model->spline, &warning)) {
    diagnostics_warn(d, "%s", warning.message);
  }
  if (!judge_fit(model, &solution->fit, d)) return false;
  for (size_t i = 0; i < rig->camera_count; i++) {
    if (!judge_mount(model, "camera", i, &solution->sigmas.cameras[i].mount, d)) return false;
  }
  for (size_t i = 1; i < rig->imu_count; i++) {
    if (!judge_mount(model, "IMU", i, &solution->sigmas.imus[i].mount, d)) return false;
  }
  if (solution->summary.offset_at_limit) {
    return FAIL_RESULT(d, "a time offset or line delay does not settle; check the stamps");
  }
  return solution->summary.termination == CTS_TERMINATION_CONVERGED ||
         FAIL_RESULT(d, "the solve did not converge: %s", solution->summary.message);
}
