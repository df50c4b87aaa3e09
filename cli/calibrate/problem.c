#include "cli/calibrate/problem.h"

#include <string.h>

#include "cli/core/stack.h"

/* So weak that they act only where nothing is measured: per sqrt(Hz), in m/s^2 and rad/s^2. */
#define ACCELERATION_DENSITY 10.0
#define ANGULAR_ACCELERATION_DENSITY 10.0

enum { RADTAN_K3 = 8 };

static cts_time_offset offset_of(const tk_model *model, double *shift) {
  const double range = model->offset_range_s;
  return range > 0 ? (cts_time_offset){shift, -range, range} : (cts_time_offset){0};
}

static bool hold(tk_problem *problem, double *block, cts_error *error) {
  return cts_problem_set_constant(problem->handle, block, true, error) == CTS_OK;
}

static bool add_samples(tk_problem *problem, const tk_model *model, size_t index,
                        const cts_imu *imu, const tk_imu_series *file, cts_error *error) {
  const int64_t offset_ns = model->calibration.rig.imus[index].time_offset_ns;
  const tk_sample_range range = model_samples(model, index, file);
  tk_stack gyros = {.problem = problem->handle, .spline = cts_spline_describe(model->spline)};
  tk_stack accels = gyros;
  /* With constant biases, the two have so many blocks in common that one stack suits Ceres too. */
  const bool mixes = solver_mixes_sensors(&model->solver) || !imu->gyro_bias_spline;
  tk_stack *for_accel = mixes ? &gyros : &accels;
  bool ok = true;
  for (size_t i = range.first; ok && i < range.end; i++) {
    const tk_imu_sample *sample = &file->samples[i];
    const int64_t t_ns = sample->t_ns + offset_ns;
    cts_cost *cost = NULL;
    ok = cts_gyro_cost(model->spline, imu, t_ns, sample->gyro, &cost, error) == CTS_OK &&
         stack_add(&gyros, t_ns, cost, error) &&
         cts_accel_cost(model->spline, imu, t_ns, sample->accel, &cost, error) == CTS_OK &&
         stack_add(for_accel, t_ns, cost, error);
  }
  return stack_finish(&accels, stack_finish(&gyros, ok, error), error);
}

static bool add_walk(tk_problem *problem, const cts_spline *bias, double density,
                     cts_error *error) {
  const cts_smoothness walk = {.derivative = 1, .linear_density = density};
  const cts_spline_info info = cts_spline_describe(bias);
  return !bias || cts_add_smoothness(problem->handle, bias, &walk, info.start_ns, info.end_ns,
                                     error) == CTS_OK;
}

static bool add_imu(tk_problem *problem, tk_model *model, size_t index, const tk_imu_series *file,
                    cts_loss loss, cts_error *error) {
  cts_imu imu = model_imu(model, index);
  imu.loss = loss;
  if (index > 0) imu.time_offset = offset_of(model, &problem->imu_shifts[index]);
  const tk_imu_noise *noise = &model->calibration.rig.imus[index].noise;
  const bool held = imu.gyro_scale && !model->settings->estimate_imu_scale;
  return add_samples(problem, model, index, &imu, file, error) &&
         add_walk(problem, imu.gyro_bias_spline, noise->gyro_walk, error) &&
         add_walk(problem, imu.accel_bias_spline, noise->accel_walk, error) &&
         (!held || (hold(problem, imu.gyro_scale, error) && hold(problem, imu.accel_scale, error)));
}

static bool add_camera(tk_problem *problem, tk_model *model, size_t index,
                       const tk_frame_series *file, cts_loss loss, cts_error *error) {
  const tk_camera *camera = &model->calibration.rig.cameras[index];
  cts_camera sensor = model_camera(model, index);
  sensor.loss = loss;
  sensor.time_offset = offset_of(model, &problem->camera_shifts[index]);
  for (size_t i = 0; i < file->frame_count; i++) {
    const tk_frame *frame = &file->frames[i];
    if (!model_uses_frame(model, index, frame)) continue;
    const cts_frame corners = {frame->corners, frame->corner_count,
                               (cts_frame_rows)model->settings->frame_rows};
    if (cts_add_frame(problem->handle, model->spline, &sensor, frame_time(camera, frame), &corners,
                      error) != CTS_OK) {
      return false;
    }
  }
  /* A lens that came without k3 stays one that Kalibr can read. */
  if (sensor.free_intrinsics && sensor.model == CTS_CAMERA_RADTAN &&
      sensor.intrinsics[RADTAN_K3] == 0 &&
      cts_problem_set_constant_entries(problem->handle, sensor.intrinsics, 1U << RADTAN_K3,
                                       error) != CTS_OK) {
    return false;
  }
  return !sensor.line_delay || model->line_delay_is_free || hold(problem, sensor.line_delay, error);
}

/* A smoothness prior on the spline's ends and in the first IMU's gaps. */
static bool add_bridges(tk_problem *problem, const tk_model *model, const tk_imu_series *file,
                        cts_error *error) {
  const cts_smoothness prior = {2, ACCELERATION_DENSITY, ANGULAR_ACCELERATION_DENSITY};
  const cts_spline_info spline = cts_spline_describe(model->spline);
  const tk_sample_range range = model_samples(model, 0, file);
  int64_t from_ns = spline.start_ns;
  for (size_t i = range.first; i <= range.end; i++) {
    const bool last = i == range.end;
    const int64_t to_ns = last ? spline.end_ns : file->samples[i].t_ns;
    if ((last || to_ns - from_ns > spline.spacing_ns) &&
        cts_add_smoothness(problem->handle, model->spline, &prior, from_ns, to_ns, error) !=
            CTS_OK) {
      return false;
    }
    from_ns = to_ns;
  }
  return true;
}

bool problem_build(const tk_recording *recording, tk_model *model, tk_losses losses,
                   tk_problem *problem, tk_diagnostics *d) {
  *problem = (tk_problem){0};
  const cts_problem_options options = {.jacobians = (cts_jacobians)model->settings->jacobians};
  cts_error error;
  bool ok = cts_problem_create(&options, &problem->handle, &error) == CTS_OK;
  for (size_t i = 0; ok && i < recording->rig.imu_count; i++) {
    ok = add_imu(problem, model, i, &recording->imus[i], losses.imu, &error);
  }
  for (size_t i = 0; ok && i < recording->rig.camera_count; i++) {
    ok = add_camera(problem, model, i, &recording->cameras[i], losses.corner, &error);
  }
  if (ok && !model->settings->preset) {
    ok = add_bridges(problem, model, &recording->imus[0], &error) &&
         cts_problem_set_manifold(problem->handle, model->calibration.gravity, CTS_MANIFOLD_SPHERE,
                                  &error) == CTS_OK;
  }
  return ok || FAIL_LIBRARY(d, &error);
}

void problem_store(const tk_problem *problem, tk_model *model) {
  tk_rig *rig = &model->calibration.rig;
  for (size_t i = 0; i < rig->camera_count; i++) {
    rig->cameras[i].time_offset_ns += to_ns(problem->camera_shifts[i]);
  }
  for (size_t i = 0; i < rig->imu_count; i++) {
    tk_imu_model *imu = &rig->imus[i];
    imu->time_offset_ns += to_ns(problem->imu_shifts[i]);
    memmove(imu->gyro_bias, model_bias(model, i, GYRO), sizeof imu->gyro_bias);
    memmove(imu->accel_bias, model_bias(model, i, ACCEL), sizeof imu->accel_bias);
  }
}

void problem_free(tk_problem *problem) {
  cts_problem_destroy(problem->handle);
  problem->handle = NULL;
}
