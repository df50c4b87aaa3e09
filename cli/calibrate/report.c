#include "calibrate/report.h"

#include "core/choices.h"
#include "core/json_output.h"
#include "math/geometry.h"

/* The distances of a calibration from the truth. */
typedef struct truth_error {
  double position_m[CLI_MAX_CAMERAS];
  double rotation_rad[CLI_MAX_CAMERAS];
  double gravity;
  double accel_bias;
  double gyro_bias;
} truth_error;

static truth_error compare(const cli_calibration *found, const cli_calibration *truth) {
  truth_error error = {.gravity = vector_distance(found->gravity, truth->gravity),
                       .accel_bias = vector_distance(found->accel_bias, truth->accel_bias),
                       .gyro_bias = vector_distance(found->gyro_bias, truth->gyro_bias)};
  for (size_t i = 0; i < found->rig.camera_count; i++) {
    const cts_pose *a = &found->rig.cameras[i].T_imu_cam;
    const cts_pose *b = &truth->rig.cameras[i].T_imu_cam;
    error.position_m[i] = vector_distance(a->p, b->p);
    error.rotation_rad[i] = quaternion_angle_between(a->q, b->q);
  }
  return error;
}

static void print_values(FILE *stream, const char *label, const double *values, int count,
                         const char *unit) {
  fprintf(stream, "  %-18s", label);
  for (int i = 0; i < count; i++) fprintf(stream, " %10.6f", values[i]);
  fprintf(stream, "  %s\n", unit);
}

static void print_solve(FILE *stream, const cli_calibration_report *report) {
  const cli_calibrate_settings *settings = report->settings;
  const cli_interval interval = report->model->interval;
  const cts_spline_info spline = cts_spline_describe(report->model->spline);
  const cts_summary *summary = &report->summary;
  fprintf(stream, "Data    %.1f s: %zu IMU samples, %zu corners in %zu frames\n",
          seconds_of(interval.end_ns - interval.start_ns), report->fit.imu_samples,
          report->fit.all_cameras.corners, report->fit.frames);
  fprintf(stream, "Spline  %s, order %d, %zu knots %g s apart\n",
          choice_name(trajectory_choices, settings->trajectory), spline.order, spline.knot_count,
          settings->knot_spacing_s);
  fprintf(stream, "Solve   %d iterations to a cost of %.9g; %s Jacobians", summary->iterations,
          summary->final_cost, choice_name(jacobians_choices, settings->jacobians));
  if (settings->jacobians == CTS_JACOBIANS_ANALYTIC) {
    fprintf(stream, " (%s), %s frames", choice_name(isa_choices, (int)spline.isa),
            choice_name(frame_rows_choices, settings->frame_rows));
  }
  fprintf(stream, "\nTime    %.3f s, of which Jacobians %.3f s and the linear solver %.3f s\n",
          summary->solve_seconds, summary->jacobian_seconds, summary->linear_solver_seconds);
}

static void print_sensors(FILE *stream, const cli_calibration *calibration, const cli_fit *fit) {
  for (size_t i = 0; i < calibration->rig.camera_count; i++) {
    const cli_camera *camera = &calibration->rig.cameras[i];
    fprintf(stream, "\nCamera %zu: mean reprojection error %.4f px\n", i,
            reprojection_mean(&fit->cameras[i]));
    print_values(stream, "T_imu_cam position", camera->T_imu_cam.p, 3, "m");
    print_values(stream, "T_imu_cam rotation", camera->T_imu_cam.q, 4, "x y z w");
    print_values(stream, "time offset", (double[1]){seconds_of(camera->time_offset_ns)}, 1,
                 "s, held");
  }
  fprintf(stream, "\nIMU: RMS error %.4f rad/s and %.4f m/s^2\n", fit->gyro_rms, fit->accel_rms);
  print_values(stream, "gravity", calibration->gravity, 3, "m/s^2, in the target's frame");
  print_values(stream, "accelerometer bias", calibration->accel_bias, 3, "m/s^2");
  print_values(stream, "gyro bias", calibration->gyro_bias, 3, "rad/s");
}

static void print_truth_error(FILE *stream, const cli_calibration *found,
                              const cli_calibration *truth) {
  const truth_error error = compare(found, truth);
  fputs("\nError against truth\n", stream);
  for (size_t i = 0; i < found->rig.camera_count; i++) {
    fprintf(stream, "  camera %-11zu %10.3f  mm, %.4f deg\n", i, 1e3 * error.position_m[i],
            DEGREES_PER_RADIAN * error.rotation_rad[i]);
  }
  print_values(stream, "gravity", &error.gravity, 1, "m/s^2");
  print_values(stream, "accelerometer bias", &error.accel_bias, 1, "m/s^2");
  print_values(stream, "gyro bias", &error.gyro_bias, 1, "rad/s");
}

void report_print(FILE *stream, const cli_calibration_report *report) {
  print_solve(stream, report);
  print_sensors(stream, &report->model->calibration, &report->fit);
  if (report->truth) print_truth_error(stream, &report->model->calibration, report->truth);
}

static json_t *json_of_truth_error(const cli_calibration *found, const cli_calibration *truth) {
  const truth_error error = compare(found, truth);
  /* clang-format off */
  return json_pack("{s{so so so so so}}", "truth_error",
      "p_m", json_of_vector(error.position_m, found->rig.camera_count),
      "rotation_rad", json_of_vector(error.rotation_rad, found->rig.camera_count),
      "gravity", json_of_number(error.gravity),
      "accel_bias", json_of_number(error.accel_bias),
      "gyro_bias", json_of_number(error.gyro_bias));
  /* clang-format on */
}

bool report_add_to_json(json_t *json, const cli_calibration_report *report, cli_diagnostics *d) {
  const cts_summary *summary = &report->summary;
  const cli_calibration *found = &report->model->calibration;
  /* clang-format off */
  json_t *solve = json_pack("{sI sI si so so sf sf sf}",
      "imu_samples", (json_int_t)report->fit.imu_samples,
      "corners", (json_int_t)report->fit.all_cameras.corners,
      "iterations", summary->iterations,
      "final_cost", json_of_number(summary->final_cost),
      "mean_reprojection_px", json_of_number(reprojection_mean(&report->fit.all_cameras)),
      "solve_seconds", summary->solve_seconds,
      "jacobian_seconds", summary->jacobian_seconds,
      "linear_solver_seconds", summary->linear_solver_seconds);
  /* clang-format on */
  return json_add_members(json, solve, d) &&
         json_add_members(json, json_of_calibration(found), d) &&
         (!report->truth || json_add_members(json, json_of_truth_error(found, report->truth), d));
}
