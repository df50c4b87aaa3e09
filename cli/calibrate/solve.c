#include "calibrate/solve.h"

#include <stdio.h>
#include <unistd.h>

#include "calibrate/frame_pose.h"

static bool add_imu(cts_problem *problem, const cli_imu_file *file, cli_model *model,
                    cts_error *error) {
  cli_calibration *calibration = &model->calibration;
  const cli_imu_noise *noise = &calibration->rig.imu;
  const cts_imu imu = {.gyro_bias = calibration->gyro_bias,
                       .accel_bias = calibration->accel_bias,
                       .gravity = calibration->gravity,
                       .gyro_sigma = gyro_sigma(noise),
                       .accel_sigma = accel_sigma(noise)};
  const size_t end = imu_file_seek(file, model->interval.end_ns);
  for (size_t i = imu_file_seek(file, model->interval.start_ns); i < end; i++) {
    const cli_imu_sample *sample = &file->samples[i];
    if (cts_add_gyro(problem, model->spline, &imu, sample->t_ns, sample->gyro, error) != CTS_OK ||
        cts_add_accel(problem, model->spline, &imu, sample->t_ns, sample->accel, error) != CTS_OK) {
      return false;
    }
  }
  return true;
}

static bool add_camera(cts_problem *problem, const cli_corner_file *file, cts_frame_rows rows,
                       cli_camera *camera, const cli_model *model, cts_error *error) {
  const cts_camera sensor = sensor_of_camera(camera);
  for (size_t i = 0; i < file->frame_count; i++) {
    const cli_frame *frame = &file->frames[i];
    const int64_t t_ns = frame_time(camera, frame);
    if (!interval_holds(model->interval, t_ns)) continue;
    const cts_frame corners = {
        .corners = frame->corners, .corner_count = frame->corner_count, .rows = rows};
    if (cts_add_frame(problem, model->spline, &sensor, t_ns, &corners, error) != CTS_OK) {
      return false;
    }
  }
  return true;
}

/* Each iteration overwrites the line of the one before. */
static bool show_progress(const cts_progress *progress, void *context) {
  (void)context;
  fprintf(stderr, "\riteration %d: cost %.6g, %.1f s\033[K", progress->iteration, progress->cost,
          progress->seconds);
  return true;
}

bool solve_model(const cli_calibrate_settings *settings, const cli_recording *recording,
                 cli_model *model, cts_summary *summary, cli_diagnostics *d) {
  const cts_problem_options options = {.jacobians = (cts_jacobians)settings->jacobians};
  cts_problem *problem = NULL;
  cts_error error;
  bool ok = cts_problem_create(&options, &problem, &error) == CTS_OK &&
            add_imu(problem, &recording->imu, model, &error);
  for (size_t i = 0; ok && i < recording->rig.camera_count; i++) {
    ok = add_camera(problem, &recording->cameras[i], (cts_frame_rows)settings->frame_rows,
                    &model->calibration.rig.cameras[i], model, &error);
  }

  const cts_solver_options solver = {.threads = settings->threads,
                                     .progress = isatty(STDERR_FILENO) ? show_progress : NULL};
  ok = ok && cts_problem_solve(problem, &solver, summary, &error) == CTS_OK;
  if (solver.progress) fputs("\r\033[K", stderr);
  cts_problem_destroy(problem);
  return ok || FAIL_LIBRARY(d, &error);
}
