#include <stdlib.h>
#include <string.h>

#include "toolkit/base/seconds.h"
#include "toolkit/io/rig/kalibr.h"
#include "toolkit/math/geometry.h"
#include "toolkit/math/linear.h"

/* Exact, and with a decimal point: without one, YAML 1.1 takes 1e-05 for a text. */
static void write_number(FILE *stream, double value) {
  char text[32];
  snprintf(text, sizeof text, "%.15g", value + 0.0);
  if (strtod(text, NULL) != value) snprintf(text, sizeof text, "%.17g", value);
  const int mantissa = (int)strcspn(text, "e");
  fprintf(stream, "%.*s%s%s", mantissa, text, strchr(text, '.') ? "" : ".0", text + mantissa);
}

static void write_scalar(FILE *stream, const char *key, double value) {
  fprintf(stream, "  %s: ", key);
  write_number(stream, value);
  fputc('\n', stream);
}

static void write_list(FILE *stream, const char *before, const double *values, int count) {
  fprintf(stream, "%s [", before);
  for (int i = 0; i < count; i++) {
    if (i) fputs(", ", stream);
    write_number(stream, values[i]);
  }
  fputs("]\n", stream);
}

/* The rows are indented, as OpenCV's reader needs. */
static void write_transform(FILE *stream, const char *key, const cts_pose *pose) {
  double m[9];
  matrix_from_quaternion(pose->q, m);
  fprintf(stream, "  %s:\n", key);
  for (int i = 0; i < 3; i++) {
    write_list(stream, "    -", (double[4]){m[3 * i], m[3 * i + 1], m[3 * i + 2], pose->p[i]}, 4);
  }
  write_list(stream, "    -", (double[4]){0, 0, 0, 1}, 4);
}

static void write_inner_matrix(FILE *stream, const char *key, const double m[9]) {
  fprintf(stream, "    %s:\n", key);
  for (int i = 0; i < 3; i++) write_list(stream, "      -", m + 3 * i, 3);
}

static void write_topic(FILE *stream, const char *topic, const char *sensor, size_t index,
                        const char *ending) {
  fputs("  rostopic: \"", stream);
  if (!*topic) fprintf(stream, "/%s%zu%s", sensor, index, ending);
  for (const char *c = topic; *c; c++) {
    if (*c == '"' || *c == '\\') fputc('\\', stream);
    fputc(*c < ' ' || *c > '~' ? '?' : *c, stream);
  }
  fputs("\"\n", stream);
}

static void write_lens(FILE *stream, const tk_camera *camera) {
  const tk_kalibr_model *names = &kalibr_models[camera->model];
  const int leading = names->leading;
  double intrinsics[6];
  memcpy(intrinsics, camera->intrinsics + 4, (size_t)leading * sizeof *intrinsics);
  memcpy(intrinsics + leading, camera->intrinsics, 4 * sizeof *intrinsics);
  int count = cts_camera_intrinsic_count(camera->model) - 4 - leading;
  if (camera->model == CTS_CAMERA_RADTAN && camera->intrinsics[8] == 0) count--;
  fprintf(stream, "  camera_model: %s\n", names->projection);
  write_list(stream, "  intrinsics:", intrinsics, leading + 4);
  fprintf(stream, "  distortion_model: %s\n", names->distortion);
  write_list(stream, "  distortion_coeffs:", camera->intrinsics + 4 + leading, count);
  if (camera->width > 0) fprintf(stream, "  resolution: [%d, %d]\n", camera->width, camera->height);
}

void kalibr_write_cameras(FILE *stream, const tk_rig *rig) {
  for (size_t i = 0; i < rig->camera_count; i++) {
    const tk_camera *camera = &rig->cameras[i];
    const cts_pose T_cam_imu = pose_inverse(&camera->T_imu_cam);
    fprintf(stream, "cam%zu:\n", i);
    write_transform(stream, "T_cam_imu", &T_cam_imu);
    if (i > 0) {
      const cts_pose T_cam_before = pose_compose(&T_cam_imu, &rig->cameras[i - 1].T_imu_cam);
      write_transform(stream, "T_cn_cnm1", &T_cam_before);
    }
    write_scalar(stream, "timeshift_cam_imu", to_seconds(camera->time_offset_ns));
    if (camera->line_delay_s != 0) write_scalar(stream, "line_delay", camera->line_delay_s);
    write_lens(stream, camera);
    fputs("  cam_overlaps: [", stream);
    for (size_t k = 0, written = 0; k < rig->camera_count; k++) {
      if (camera->overlaps >> k & 1) fprintf(stream, "%s%zu", written++ ? ", " : "", k);
    }
    fputs("]\n", stream);
    write_topic(stream, camera->topic, "cam", i, "/image_raw");
  }
}

/* Kalibr's gyro reads M C_gyro_i omega, with M a lower triangle. A is its g-sensitivity. */
static void write_scales(FILE *stream, const tk_imu_model *imu) {
  double lower[9];
  double rotation[9];
  matrix_from_triangle(imu->accel_scale, lower);
  fputs("  accelerometers:\n", stream);
  write_inner_matrix(stream, "M", lower);
  matrix_split(imu->gyro_scale, lower, rotation);
  fputs("  gyroscopes:\n", stream);
  write_inner_matrix(stream, "M", lower);
  write_inner_matrix(stream, "C_gyro_i", rotation);
  write_inner_matrix(stream, "A", (double[9]){0});
}

void kalibr_write_imus(FILE *stream, const tk_rig *rig) {
  for (size_t i = 0; i < rig->imu_count; i++) {
    const tk_imu_model *imu = &rig->imus[i];
    const cts_pose T_imu_imu0 = pose_inverse(&imu->T_imu0_imu);
    const bool scaled = imu_scale_error(imu) > 0;
    fprintf(stream, "imu%zu:\n", i);
    write_transform(stream, "T_i_b", &T_imu_imu0);
    write_scalar(stream, "time_offset", to_seconds(imu->time_offset_ns));
    write_scalar(stream, "update_rate", imu->noise.rate_hz);
    write_scalar(stream, "gyroscope_noise_density", imu->noise.gyro_density);
    write_scalar(stream, "gyroscope_random_walk", imu->noise.gyro_walk);
    write_scalar(stream, "accelerometer_noise_density", imu->noise.accel_density);
    write_scalar(stream, "accelerometer_random_walk", imu->noise.accel_walk);
    fprintf(stream, "  model: %s\n", scaled ? "scale-misalignment" : "calibrated");
    if (scaled) write_scales(stream, imu);
    write_topic(stream, imu->topic, "imu", i, "");
  }
}
