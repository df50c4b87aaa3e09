#include "calibrate/assessment.h"

#include <math.h>

#include "math/geometry.h"

/* docs/command.md lists these. */
#define DOUBTFUL_REPROJECTION_PX 0.7
#define MAX_REPROJECTION_PX 2.0
#define DOUBTFUL_IMU_SIGMAS 3.0
#define MAX_IMU_SIGMAS 10.0
#define EARTH_GRAVITY 9.81
#define MAX_GRAVITY_ERROR 0.5

static bool measure_imu(const cli_imu_file *imu, const cli_model *model, cli_fit *fit,
                        cts_error *error) {
  const cli_calibration *calibration = &model->calibration;
  const size_t first = imu_file_seek(imu, model->interval.start_ns);
  fit->imu_samples = imu_file_seek(imu, model->interval.end_ns) - first;
  double gyro_squares = 0;
  double accel_squares = 0;
  for (size_t i = 0; i < fit->imu_samples; i++) {
    const cli_imu_sample *sample = &imu->samples[first + i];
    cts_state state;
    if (cts_spline_state(model->spline, sample->t_ns, &state, error) != CTS_OK) return false;
    double force[3];
    for (int k = 0; k < 3; k++) force[k] = state.acceleration[k] - calibration->gravity[k];
    quaternion_rotate_back(state.pose.q, force, force);
    for (int k = 0; k < 3; k++) {
      gyro_squares +=
          pow(state.angular_velocity[k] + calibration->gyro_bias[k] - sample->gyro[k], 2);
      accel_squares += pow(force[k] + calibration->accel_bias[k] - sample->accel[k], 2);
    }
  }
  fit->gyro_rms = sqrt(gyro_squares / (3 * (double)fit->imu_samples));
  fit->accel_rms = sqrt(accel_squares / (3 * (double)fit->imu_samples));
  return true;
}

static bool measure_camera(const cli_corner_file *file, const cli_model *model, size_t index,
                           cli_fit *fit, cts_error *error) {
  const cli_camera *camera = &model->calibration.rig.cameras[index];
  cli_reprojection *sum = &fit->cameras[index];
  for (size_t i = 0; i < file->frame_count; i++) {
    const int64_t t_ns = frame_time(camera, &file->frames[i]);
    if (!interval_holds(model->interval, t_ns)) continue;
    cts_state state;
    if (cts_spline_state(model->spline, t_ns, &state, error) != CTS_OK) return false;
    const cts_pose T_target_cam = pose_compose(&state.pose, &camera->T_imu_cam);
    reprojection_add_frame(sum, camera, &file->frames[i], &T_target_cam);
    fit->frames++;
  }
  fit->all_cameras.corners += sum->corners;
  fit->all_cameras.projected += sum->projected;
  fit->all_cameras.distance_sum += sum->distance_sum;
  return true;
}

bool assessment_measure(const cli_recording *recording, const cli_model *model, cli_fit *fit,
                        cli_diagnostics *d) {
  *fit = (cli_fit){0};
  cts_error error;
  bool ok = measure_imu(&recording->imu, model, fit, &error);
  for (size_t i = 0; ok && i < recording->rig.camera_count; i++) {
    ok = measure_camera(&recording->cameras[i], model, i, fit, &error);
  }
  return ok || FAIL_RESULT(d, "the solve left an unusable trajectory: %s", error.message);
}

static bool judge_camera(size_t index, const cli_reprojection *sum, cli_diagnostics *d) {
  const size_t lost = sum->corners - sum->projected;
  if (!reprojection_is_representative(sum)) {
    return FAIL_RESULT(d,
                       "camera %zu: %zu of %zu corners do not project; check its T_imu_cam and its "
                       "intrinsics in the rig",
                       index, lost, sum->corners);
  }
  const double mean = reprojection_mean(sum);
  if (!(mean <= MAX_REPROJECTION_PX)) {
    return FAIL_RESULT(d,
                       "camera %zu: the mean reprojection error is %.2f px, over the limit of %g; "
                       "check the rig, the time offset, and the IMU's units and columns",
                       index, mean, MAX_REPROJECTION_PX);
  }
  if (lost) {
    diagnostics_warn(d, "camera %zu: %zu of %zu corners do not project, and add nothing", index,
                     lost, sum->corners);
  }
  if (mean > DOUBTFUL_REPROJECTION_PX) {
    diagnostics_warn(d, "camera %zu: the mean reprojection error is high, at %.2f px", index, mean);
  }
  return true;
}

/* A rig may understate its noise. But where the corners fit badly too, it is not the noise. */
static bool judge_imu(const char *sensor, double sigmas, const cli_fit *fit, cli_diagnostics *d) {
  static const char advice[] =
      "check its units and noise density, the time offset, the tag size and the spline's settings";
  if (sigmas <= DOUBTFUL_IMU_SIGMAS) return true;
  if (!(sigmas <= MAX_IMU_SIGMAS) ||
      reprojection_mean(&fit->all_cameras) > DOUBTFUL_REPROJECTION_PX) {
    return FAIL_RESULT(d, "the %s misses the trajectory by %.1f times its noise; %s", sensor,
                       sigmas, advice);
  }
  diagnostics_warn(d, "the %s's error is %.1f times its noise; %s", sensor, sigmas, advice);
  return true;
}

bool assessment_judge(const cli_calibration *calibration, const cts_summary *summary,
                      const cli_fit *fit, cli_diagnostics *d) {
  for (size_t i = 0; i < calibration->rig.camera_count; i++) {
    if (!judge_camera(i, &fit->cameras[i], d)) return false;
  }
  const cli_imu_noise *noise = &calibration->rig.imu;
  if (!judge_imu("gyro", fit->gyro_rms / gyro_sigma(noise), fit, d) ||
      !judge_imu("accelerometer", fit->accel_rms / accel_sigma(noise), fit, d)) {
    return false;
  }
  const double gravity = vector_norm(calibration->gravity);
  if (!(fabs(gravity - EARTH_GRAVITY) <= MAX_GRAVITY_ERROR)) {
    return FAIL_RESULT(d,
                       "gravity comes out as %.3f m/s^2; check the accelerometer's unit, and that "
                       "the rig turns about every axis",
                       gravity);
  }
  return summary->termination == CTS_TERMINATION_CONVERGED ||
         FAIL_RESULT(d, "the solve did not converge: %s", summary->message);
}
