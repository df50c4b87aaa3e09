#include <string.h>

#include "toolkit/base/seconds.h"
#include "toolkit/io/rig/imu_noise.h"
#include "toolkit/io/rig/kalibr.h"
#include "toolkit/io/rig/yaml_output.h"
#include "toolkit/math/geometry.h"
#include "toolkit/math/linear.h"

const tk_lens_repertoire kalibr_repertoire = {.models = ~MODEL_BIT(CTS_CAMERA_RATIONAL)};

static const tk_lens_repertoire openvins_repertoire = {.models = MODEL_BIT(CTS_CAMERA_RADTAN) |
                                                                 MODEL_BIT(CTS_CAMERA_EQUIDISTANT)};

static void write_transform(FILE *stream, const char *key, const cts_pose *pose) {
  double matrix[16];
  matrix_of_pose(pose, matrix);
  yaml_write_rows(stream, "  ", key, matrix, 4);
}

static void write_topic(FILE *stream, const char *topic, const char *sensor, size_t index,
                        const char *ending) {
  char fallback[TK_TOPIC_SIZE];
  snprintf(fallback, sizeof fallback, "/%s%zu%s", sensor, index, ending);
  yaml_write_topic(stream, "  rostopic", topic, fallback);
}

static void write_lens(FILE *stream, const char *indent, const tk_camera *camera) {
  const tk_kalibr_model *names = &kalibr_models[camera->model];
  const int leading = names->leading;
  double intrinsics[6];
  memcpy(intrinsics, camera->intrinsics + 4, (size_t)leading * sizeof *intrinsics);
  memcpy(intrinsics + leading, camera->intrinsics, 4 * sizeof *intrinsics);
  int count = cts_camera_intrinsic_count(camera->model) - 4 - leading;
  if (camera->model == CTS_CAMERA_RADTAN && camera->intrinsics[8] == 0) count--;
  fprintf(stream, "%scamera_model: %s\n", indent, names->projection);
  yaml_write_list(stream, indent, "intrinsics", intrinsics, leading + 4);
  fprintf(stream, "%sdistortion_model: %s\n", indent, names->distortion);
  yaml_write_list(stream, indent, "distortion_coeffs", camera->intrinsics + 4 + leading, count);
}

static void write_camera(FILE *stream, const tk_rig *rig, size_t index, const tk_held_camera *held,
                         bool is_on_imu) {
  const tk_camera *camera = &held->camera;
  const cts_pose T_cam_imu = pose_inverse(&camera->T_imu_cam);
  fprintf(stream, "cam%zu:\n", index);
  if (is_on_imu) write_transform(stream, "T_cam_imu", &T_cam_imu);
  if (index > 0 &&
      (is_on_imu || (camera->has_extrinsic && rig->cameras[index - 1].has_extrinsic))) {
    const cts_pose T_cam_before = pose_compose(&T_cam_imu, &rig->cameras[index - 1].T_imu_cam);
    write_transform(stream, "T_cn_cnm1", &T_cam_before);
  }
  if (is_on_imu)
    yaml_write_number(stream, "  ", "timeshift_cam_imu", to_seconds(camera->time_offset_ns));
  if (camera->line_delay_s != 0)
    yaml_write_number(stream, "  ", "line_delay", camera->line_delay_s);
  yaml_write_losses(stream, "  ", held);
  write_lens(stream, "  ", camera);
  fprintf(stream, "  resolution: [%d, %d]\n  cam_overlaps: [", camera->width, camera->height);
  for (size_t k = 0, written = 0; k < rig->camera_count; k++) {
    if (camera->overlaps >> k & 1) fprintf(stream, "%s%zu", written++ ? ", " : "", k);
  }
  fputs("]\n", stream);
  write_topic(stream, camera->topic, "cam", index, "/image_raw");
}

static void write_chain(FILE *stream, const tk_rig *rig, bool is_on_imu) {
  fputs(STANDARD_YAML_START, stream);
  for (size_t i = 0; i < rig->camera_count; i++) {
    const tk_held_camera held = camera_held_by(&rig->cameras[i], kalibr_repertoire);
    write_camera(stream, rig, i, &held, is_on_imu);
    if (!held.is_fitted) continue;
    fputs("  " KALIBR_EXACT_LENS ":\n", stream);
    write_lens(stream, "    ", &rig->cameras[i]);
  }
}

void kalibr_write_cameras(FILE *stream, const tk_rig *rig) { write_chain(stream, rig, true); }

void kalibr_write_lenses(FILE *stream, const tk_rig *rig) { write_chain(stream, rig, false); }

void kalibr_warn_of_losses(const char *file, const tk_rig *rig, tk_diagnostics *d) {
  for (size_t i = 0; i < rig->camera_count; i++) {
    const tk_held_camera held = camera_held_by(&rig->cameras[i], kalibr_repertoire);
    if (held.is_fitted) {
      diagnostics_warn(
          d,
          "%s: Kalibr and OpenVINS have no %s, so camera %zu has a fitted %s lens of 4 "
          "coefficients there, which is up to %.2g px off",
          file, rig->cameras[i].model == CTS_CAMERA_RADTAN ? "k3" : "k3 to k6", i,
          kalibr_models[held.camera.model].distortion, held.error_px);
    }
    if (held.size_is_guessed) {
      diagnostics_warn(d,
                       "%s: no resolution is given for camera %zu, and other programs need "
                       "one; %d x %d is a guess from the principal point",
                       file, i, held.camera.width, held.camera.height);
    }
  }
}

void openvins_write_cameras(FILE *stream, const tk_rig *rig) {
  fputs(OPENCV_YAML_START
        "# OpenVINS uses camera 0's time offset for all, and has no rolling shutter.\n",
        stream);
  for (size_t i = 0; i < rig->camera_count; i++) {
    const tk_held_camera held = camera_held_by(&rig->cameras[i], openvins_repertoire);
    write_camera(stream, rig, i, &held, true);
  }
}

/* Kalibr's gyro reads M C_gyro_i omega, with M a lower triangle. A is its g-sensitivity. OpenVINS
 * has other names for them, and needs them even of an ideal IMU. */
static void write_scales(FILE *stream, const tk_imu_model *imu) {
  static const double zero[9] = {0};
  static const double identity[9] = {1, 0, 0, 0, 1, 0, 0, 0, 1};
  const bool scaled = imu_scale_error(imu) > 0;
  double accel[9];
  double gyro[9];
  double rotation[9];
  matrix_from_triangle(imu->accel_scale, accel);
  matrix_split(imu->gyro_scale, gyro, rotation);
  fprintf(stream, "  model: %s\n", scaled ? "scale-misalignment" : "calibrated");
  if (scaled) {
    fputs("  accelerometers:\n", stream);
    yaml_write_rows(stream, "    ", "M", accel, 3);
    fputs("  gyroscopes:\n", stream);
    yaml_write_rows(stream, "    ", "M", gyro, 3);
    yaml_write_rows(stream, "    ", "C_gyro_i", rotation, 3);
    yaml_write_rows(stream, "    ", "A", zero, 3);
  }
  yaml_write_rows(stream, "  ", "Tw", gyro, 3);
  yaml_write_rows(stream, "  ", "R_IMUtoGYRO", rotation, 3);
  yaml_write_rows(stream, "  ", "Ta", accel, 3);
  yaml_write_rows(stream, "  ", "R_IMUtoACC", identity, 3);
  yaml_write_rows(stream, "  ", "Tg", zero, 3);
}

void kalibr_write_imus(FILE *stream, const tk_rig *rig) {
  fputs(STANDARD_YAML_START, stream);
  for (size_t i = 0; i < rig->imu_count; i++) {
    const tk_imu_model *imu = &rig->imus[i];
    const cts_pose T_imu_imu0 = pose_inverse(&imu->T_imu0_imu);
    fprintf(stream, "imu%zu:\n", i);
    write_transform(stream, "T_i_b", &T_imu_imu0);
    yaml_write_number(stream, "  ", "time_offset", to_seconds(imu->time_offset_ns));
    imu_noise_write(stream, "  ", NOISE_OF_KALIBR, &imu->noise, false);
    write_scales(stream, imu);
    write_topic(stream, imu->topic, "imu", i, "");
  }
}

void kalibr_write_imu_input(FILE *stream, const tk_rig *rig) {
  imu_noise_write(stream, "", NOISE_OF_KALIBR, &rig->imus[0].noise, true);
  yaml_write_topic(stream, "rostopic", rig->imus[0].topic, "/imu0");
}
