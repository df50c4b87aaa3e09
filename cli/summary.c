#include "cli/summary.h"

#include "toolkit/io/choices.h"
#include "toolkit/math/geometry.h"

/* Goes on with a line that has the number of iterations. */
static void print_solver(const tk_estimator *e) {
  printf(" to a cost of %.9g in %s; %s Jacobians", e->summary.final_cost,
         e->summary.solver == CTS_SOLVER_FRONTAL ? "the frontal solver" : "Ceres",
         choice_name(jacobians_choices, e->settings.jacobians));
}

static void print_time(const cts_summary *summary) {
  printf("Time    %.3f s, of which Jacobians %.3f s and the linear solver %.3f s\n",
         summary->solve_seconds, summary->jacobian_seconds, summary->linear_solver_seconds);
}

static void print_calibration_row(FILE *stream, const tk_estimate *estimate) {
  fprintf(stream, "  %-19s", estimate->name);
  for (int i = 0; i < estimate->count; i++)
    fprintf(stream, " %10.4f", estimate->factor * estimate->values[i]);
  fprintf(stream, "%*s  %-6s  %s", 11 * (3 - estimate->count), "",
          estimate->unit ? estimate->unit : "", estimate->sigmas ? "sigma" : "held");
  for (int i = 0; estimate->sigmas && i < estimate->count; i++) {
    fprintf(stream, " %.2g", estimate->factor * estimate->sigmas[i]);
  }
  fputc('\n', stream);
}

static void print_calibration_solve(const tk_calibrator *c) {
  const tk_estimator *e = &c->estimator;
  const tk_corner_totals totals = corner_totals(e);
  printf("Data    %.1f s: %zu IMU samples, %zu corners in %zu frames\n", span_seconds(e->span),
         calibration_imu_samples(c), totals.corners, totals.frames);
  printf("Spline  %s\nSolve   %d iterations", spline_phrase(e->trajectory).text,
         e->summary.iterations);
  print_solver(e);
  int frame_rows = c->settings.frame_rows;
  for (size_t i = 0; i < c->calibration.rig.camera_count; i++) {
    if (c->cameras[i].parameters[PARAMETER_LINE_DELAY].role != ROLE_UNUSED)
      frame_rows = CTS_FRAME_PLAIN;
  }
  if (e->settings.jacobians == CTS_JACOBIANS_ANALYTIC) {
    printf(" (%s), %s frames",
           choice_name(isa_choices, (int)cts_spline_describe(e->trajectory).isa),
           choice_name(frame_rows_choices, frame_rows));
  }
  putchar('\n');
  print_time(&e->summary);
}

static void print_truth_error(const tk_calibration *found, const tk_calibration *truth) {
  const tk_truth_error error = truth_error_of(found, truth);
  puts("\nError against truth");
  for (size_t i = 0; i < found->rig.camera_count; i++) {
    printf("  camera %-12zu %10.4f mm, %.4f deg, %.4f ms\n", i, 1e3 * error.position_m[i],
           DEGREES_PER_RADIAN * error.rotation_rad[i], 1e3 * error.time_offset_s[i]);
  }
  printf("  %-19s %10.4f m/s^2\n", "gravity", error.gravity);
  printf("  %-19s %10.4f mrad/s\n", "gyro bias", 1e3 * error.gyro_bias);
  printf("  %-19s %10.4f m/s^2\n", "accelerometer bias", error.accel_bias);
}

static void print_camera(const tk_sensor *camera, const char *about, double coverage) {
  const tk_fit *fit = &camera->channels->fit;
  printf("\nCamera %zu (%s): mean reprojection error %.4f px", camera->source.index, about,
         fit->mean_length);
  if (fit->outliers) printf(", without %zu outliers", fit->outliers);
  putchar('\n');
  estimates_of_camera(stdout, camera, print_calibration_row);
  if (camera->parameters[PARAMETER_INTRINSICS].role == ROLE_ESTIMATED)
    printf("  %-19s %10.0f%% of the image\n", "coverage", 100 * coverage);
}

void print_lenses(const tk_lens_calibrator *c) {
  const tk_estimator *e = &c->bundle.estimator;
  const tk_corner_totals totals = corner_totals(e);
  printf("Data    %zu corners in %zu frames, and no IMU\n", totals.corners, totals.frames);
  for (size_t i = 0; i < e->sensor_count; i++) {
    const tk_lens_quality *quality = &c->qualities[i];
    tk_phrase about;
    snprintf(about.text, sizeof about.text, "%s%s",
             choice_name(model_choices, (int)c->rig.cameras[i].model),
             estimates_mount(&e->sensors[i]) ? ", T_cam0_cam" : "");
    print_camera(&e->sensors[i], about.text, quality->coverage);
    if (quality->usual_sigma_px > 0)
      printf("  %-19s %s\n", "a pixel's sigma", pixel_sigma_phrase(quality).text);
    if (quality->is_ambiguous) puts("  " AMBIGUOUS_LENS_NOTE);
  }
  fflush(stdout);
}

void print_calibration(const tk_calibrator *c, const tk_calibration *truth) {
  print_calibration_solve(c);
  for (size_t i = 0; i < c->calibration.rig.camera_count; i++) {
    print_camera(&c->cameras[i], "T_imu_cam",
                 lens_coverage(&c->calibration.rig.cameras[i], &c->recording->cameras[i]));
  }
  for (size_t i = 0; i < c->calibration.rig.imu_count; i++) {
    const tk_channel *channels = c->imus[i].channels;
    printf("\nIMU %zu%s: RMS error %.4f rad/s and %.4f m/s^2\n", i, i ? " (T_imu0_imu)" : "",
           channels[GYRO].fit.rms, channels[ACCEL].fit.rms);
    estimates_of_imu(stdout, c, i, print_calibration_row);
  }
  if (truth) print_truth_error(&c->calibration, truth);
  fflush(stdout);
}

static void print_fusion_row(FILE *stream, const tk_estimate *estimate) {
  fprintf(stream, "  %-24s", estimate->name);
  for (int i = 0; i < estimate->count; i++)
    fprintf(stream, " %10.5f", estimate->factor * estimate->values[i]);
  for (int i = 0; estimate->sigmas && i < estimate->count; i++) {
    fprintf(stream, "%s %.2g", i ? "" : "  +-", estimate->factor * estimate->sigmas[i]);
  }
  fprintf(stream, "  %s\n", estimate->unit);
}

void print_fusion(const tk_fusion *f) {
  const tk_estimator *e = &f->estimator;
  printf(
      "Data    %.1f s: %zu poses (%zu outliers), %zu dropouts, %zu IMU and %zu odometry samples\n",
      span_seconds(f->span), sensor_used_samples(f->poses), fusion_count_pose_outliers(f),
      f->recording->poses.dropouts, sensor_used_samples(f->imu), sensor_used_samples(f->vehicle));
  printf("Spline  %s\nSolve   %d iterations in %d solve%s", spline_phrase(e->trajectory).text,
         e->summary.iterations, f->solves, f->solves == 1 ? "" : "s");
  print_solver(e);
  putchar('\n');
  if (f->windows > 1) printf("Windows %d of about %.0f s in each solve\n", f->windows, f->window_s);
  print_time(&e->summary);
  printf("\n%-26s %10s %10s\n", "Errors", "RMS", "sigma");
  for (const tk_sensor *sensor = e->sensors; sensor < e->sensors + e->sensor_count; sensor++) {
    for (const tk_channel *c = sensor->channels; c < sensor->channels + sensor->channel_count;
         c++) {
      if (!c->fit.used) continue;
      printf("  %-24s %10.5f %10.5f  %s\n", channel_names[c->kind].label, c->fit.rms, c->sigma,
             channel_names[c->kind].unit);
    }
  }
  if (f->imu || f->vehicle) puts("\nEstimates");
  estimates_of_fusion(stdout, f, print_fusion_row);
  fflush(stdout);
}
