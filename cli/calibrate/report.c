#include "cli/calibrate/report.h"

#include "cli/core/solves.h"
#include "toolkit/io/choices.h"
#include "toolkit/io/json_output.h"
#include "toolkit/math/geometry.h"

/* The distances of a calibration from the truth. */
typedef struct truth_error {
  double position_m[TK_MAX_CAMERAS];
  double rotation_rad[TK_MAX_CAMERAS];
  double time_offset_s[TK_MAX_CAMERAS];
  double gravity;
  double accel_bias;
  double gyro_bias;
} truth_error;

static truth_error compare(const tk_calibration *found, const tk_calibration *truth) {
  const tk_imu_model *imu = &found->rig.imus[0];
  truth_error error = {
      .gravity = vector_distance(found->gravity, truth->gravity),
      .accel_bias = vector_distance(imu->accel_bias, truth->rig.imus[0].accel_bias),
      .gyro_bias = vector_distance(imu->gyro_bias, truth->rig.imus[0].gyro_bias)};
  for (size_t i = 0; i < found->rig.camera_count; i++) {
    const tk_camera *a = &found->rig.cameras[i];
    const tk_camera *b = &truth->rig.cameras[i];
    error.position_m[i] = vector_distance(a->T_imu_cam.p, b->T_imu_cam.p);
    error.rotation_rad[i] = quaternion_angle_between(a->T_imu_cam.q, b->T_imu_cam.q);
    error.time_offset_s[i] = fabs(to_seconds(a->time_offset_ns - b->time_offset_ns));
  }
  return error;
}

static void print_estimate(FILE *stream, const tk_estimate *estimate) {
  fprintf(stream, "  %-19s", estimate->name);
  for (int i = 0; i < estimate->count; i++) {
    fprintf(stream, " %10.4f", estimate->factor * estimate->values[i]);
  }
  fprintf(stream, "%*s  %-6s  %s", 11 * (3 - estimate->count), "",
          estimate->unit ? estimate->unit : "", estimate->sigmas ? "sigma" : "held");
  for (int i = 0; estimate->sigmas && i < estimate->count; i++) {
    fprintf(stream, " %.2g", estimate->factor * estimate->sigmas[i]);
  }
  fputc('\n', stream);
}

static bool has_rolling_shutter(const tk_model *model) {
  const tk_rig *rig = &model->calibration.rig;
  bool any = model->line_delay_is_free;
  for (size_t i = 0; i < rig->camera_count; i++) any = any || rig->cameras[i].line_delay_s != 0;
  return any;
}

static void print_solve(FILE *stream, const tk_calibration_report *report) {
  const cli_calibrate_settings *settings = report->model->settings;
  const tk_interval interval = report->model->interval;
  const cts_spline_info spline = cts_spline_describe(report->model->spline);
  const cts_summary *summary = &report->solution->summary;
  const tk_fit *fit = &report->solution->fit;
  fprintf(stream, "Data    %.1f s: %zu IMU samples, %zu corners in %zu frames\n",
          to_seconds(interval.end_ns - interval.start_ns), fit->imu_samples, fit->counts.corners,
          fit->frames);
  fprintf(stream, "Spline  %s\n", spline_phrase(report->model->spline).text);
  fprintf(stream, "Solve   %d iterations to a cost of %.9g in %s; %s Jacobians",
          summary->iterations, summary->final_cost, solver_phrase(summary->solver),
          choice_name(jacobians_choices, settings->jacobians));
  if (settings->jacobians == CTS_JACOBIANS_ANALYTIC) {
    fprintf(
        stream, " (%s), %s frames", choice_name(isa_choices, (int)spline.isa),
        choice_name(frame_rows_choices,
                    has_rolling_shutter(report->model) ? CTS_FRAME_PLAIN : settings->frame_rows));
  }
  fputc('\n', stream);
  summary_print_time(stream, summary);
}

static void print_sensors(FILE *stream, const tk_calibration_report *report) {
  const tk_rig *rig = &report->model->calibration.rig;
  const tk_fit *fit = &report->solution->fit;
  for (size_t i = 0; i < rig->camera_count; i++) {
    const tk_corner_counts *counts = &fit->cameras[i].counts;
    fprintf(stream, "\nCamera %zu (T_imu_cam): mean reprojection error %.4f px", i,
            mean_reprojection(counts));
    if (counts->outliers) fprintf(stream, ", without %zu outliers", counts->outliers);
    fputc('\n', stream);
    estimates_of_camera(stream, report, i, print_estimate);
  }
  for (size_t i = 0; i < rig->imu_count; i++) {
    fprintf(stream, "\nIMU %zu%s: RMS error %.4f rad/s and %.4f m/s^2\n", i,
            i ? " (T_imu0_imu)" : "", fit->imus[i].rms[GYRO], fit->imus[i].rms[ACCEL]);
    estimates_of_imu(stream, report, i, print_estimate);
  }
}

static void print_truth_error(FILE *stream, const tk_calibration *found,
                              const tk_calibration *truth) {
  const truth_error error = compare(found, truth);
  fputs("\nError against truth\n", stream);
  for (size_t i = 0; i < found->rig.camera_count; i++) {
    fprintf(stream, "  camera %-12zu %10.4f mm, %.4f deg, %.4f ms\n", i, 1e3 * error.position_m[i],
            DEGREES_PER_RADIAN * error.rotation_rad[i], 1e3 * error.time_offset_s[i]);
  }
  fprintf(stream, "  %-19s %10.4f m/s^2\n", "gravity", error.gravity);
  fprintf(stream, "  %-19s %10.4f mrad/s\n", "gyro bias", 1e3 * error.gyro_bias);
  fprintf(stream, "  %-19s %10.4f m/s^2\n", "accelerometer bias", error.accel_bias);
}

void report_print(FILE *stream, const tk_calibration_report *report) {
  print_solve(stream, report);
  print_sensors(stream, report);
  if (report->truth) print_truth_error(stream, &report->model->calibration, report->truth);
}

/* clang-format off */
static json_t *json_of_truth_error(const tk_calibration *found, const tk_calibration *truth) {
  const truth_error error = compare(found, truth);
  return json_pack("{s{so so so so so so}}", "truth_error",
      "p_m", json_of_vector(error.position_m, found->rig.camera_count),
      "rotation_rad", json_of_vector(error.rotation_rad, found->rig.camera_count),
      "time_offset_s", json_of_vector(error.time_offset_s, found->rig.camera_count),
      "gravity", json_of_number(error.gravity),
      "accel_bias", json_of_number(error.accel_bias),
      "gyro_bias", json_of_number(error.gyro_bias));
}

#define MOUNT_FORMAT "so so so"
#define MOUNT_MEMBERS(mount) \
      "p_m", json_of_vector((mount).p, 3), \
      "rotation_rad", json_of_vector((mount).rotation, 3), \
      "time_offset_s", json_of_number((mount).time_offset)

static json_t *json_of_camera_sigmas(const tk_camera *camera, const tk_camera_sigmas *sigmas) {
  const size_t count = (size_t)cts_camera_intrinsic_count(camera->model);
  return json_pack("{s{" MOUNT_FORMAT " so so}}", "sigma", MOUNT_MEMBERS(sigmas->mount),
      "intrinsics", json_of_vector(sigmas->intrinsics, count),
      "line_delay_s", json_of_number(sigmas->line_delay));
}

static json_t *json_of_imu_sigmas(const tk_imu_sigmas *sigmas) {
  return json_pack("{s{" MOUNT_FORMAT " so so so so}}", "sigma", MOUNT_MEMBERS(sigmas->mount),
      "gyro_bias", json_of_vector(sigmas->gyro_bias, 3),
      "accel_bias", json_of_vector(sigmas->accel_bias, 3),
      "gyro_scale", json_of_vector(sigmas->gyro_scale, 9),
      "accel_scale", json_of_vector(sigmas->accel_scale, 6));
}

static json_t *json_of_solve(const tk_solution *solution) {
  const cts_summary *summary = &solution->summary;
  const tk_corner_counts *counts = &solution->fit.counts;
  return json_pack("{sI sI sI ss si so so sf sf sf}",
      "imu_samples", (json_int_t)solution->fit.imu_samples,
      "corners", (json_int_t)counts->corners,
      "outliers", (json_int_t)counts->outliers,
      "solver", solver_name(summary->solver),
      "iterations", summary->iterations,
      "final_cost", json_of_number(summary->final_cost),
      "mean_reprojection_px", json_of_number(mean_reprojection(counts)),
      "solve_seconds", summary->solve_seconds,
      "jacobian_seconds", summary->jacobian_seconds,
      "linear_solver_seconds", summary->linear_solver_seconds);
}
/* clang-format on */

bool report_add_to_json(json_t *json, const tk_calibration_report *report, tk_diagnostics *d) {
  const tk_calibration *found = &report->model->calibration;
  const tk_sigmas *sigmas = &report->solution->sigmas;
  bool ok = json_add_members(json, json_of_solve(report->solution), d) &&
            json_add_members(json, json_of_calibration(found), d);
  for (size_t i = 0; ok && i < found->rig.camera_count; i++) {
    ok = json_add_members(json_array_get(json_object_get(json, "cameras"), i),
                          json_of_camera_sigmas(&found->rig.cameras[i], &sigmas->cameras[i]), d);
  }
  for (size_t i = 0; ok && i < found->rig.imu_count; i++) {
    ok = json_add_members(json_array_get(json_object_get(json, "imus"), i),
                          json_of_imu_sigmas(&sigmas->imus[i]), d);
  }
  return ok &&
         (!report->truth || json_add_members(json, json_of_truth_error(found, report->truth), d));
}
