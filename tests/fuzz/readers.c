/* libFuzzer's target. An input's last byte picks the reader that gets the other bytes. A reader
 * must give what its header promises, or a message. scripts/fuzz.sh runs it. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#include "ctspline/state.h"
#include "ctspline/storage.h"
#include "experiments/pose_graph/g2o.h"
#include "tests/fuzz/promises.h"
#include "toolkit/base/array.h"
#include "toolkit/io/choices.h"
#include "toolkit/io/rig/calibration.h"
#include "toolkit/io/rig/imu_noise.h"
#include "toolkit/io/rig/rig_file.h"
#include "toolkit/io/rig/target_file.h"
#include "toolkit/io/sensors/corner_file.h"
#include "toolkit/io/sensors/imu_file.h"
#include "toolkit/io/sensors/imu_join.h"
#include "toolkit/io/sensors/odometry_file.h"
#include "toolkit/io/sensors/pose_file.h"
#include "toolkit/io/sensors/time_file.h"
#include "toolkit/io/text_file.h"

enum { NAMES_SIZE = 128 };

/* A first line of "=NAMES" names the columns by hand. */
static const char *names_in(const char *path, char line[NAMES_SIZE]) {
  FILE *stream = fopen(path, "rb");
  require(stream != NULL);
  const bool has_names = fgets(line, NAMES_SIZE, stream) && line[0] == '=';
  fclose(stream);
  if (has_names) line[strcspn(line, "\n")] = '\0';
  return has_names ? line + 1 : NULL;
}

static bool read_split_imu(const char *path, tk_diagnostics *d) {
  tk_readings gyro = {0};
  tk_readings accel = {0};
  tk_imu_series file = {.path = path};
  const bool ok = imu_part_read(path, NULL, SUBJECT_GYRO, &gyro, d) &&
                  imu_part_read(path, NULL, SUBJECT_ACCEL, &accel, d) &&
                  imu_join(&gyro, &accel, path, &file, d);
  readings_free(&gyro);
  readings_free(&accel);
  if (!ok) imu_series_free(&file);
  return ok && check_imu(&file);
}

static bool read_imu(const char *path, tk_diagnostics *d) {
  char line[NAMES_SIZE];
  tk_imu_series file;
  return imu_file_read(path, names_in(path, line), &file, d) ? check_imu(&file)
                                                             : read_split_imu(path, d);
}

/* The file's own first column serves as the stamps. */
static bool read_unstamped_poses(const char *path, tk_diagnostics *d) {
  tk_times stamps;
  tk_pose_series file;
  const bool ok =
      stamp_file_read(path, NULL, &stamps, d) && pose_file_read(path, NULL, &stamps, &file, d);
  times_free(&stamps);
  return ok && check_poses(&file);
}

static bool read_poses(const char *path, tk_diagnostics *d) {
  char line[NAMES_SIZE];
  tk_pose_series file;
  return pose_file_read(path, names_in(path, line), NULL, &file, d) ? check_poses(&file)
                                                                    : read_unstamped_poses(path, d);
}

static bool read_speed(const char *path, tk_diagnostics *d) {
  tk_scalar_series file;
  return speed_file_read(path, NULL, &file, d) && check_odometry(&file);
}

static bool read_steering(const char *path, tk_diagnostics *d) {
  tk_scalar_series file;
  return steering_file_read(path, NULL, &file, d) && check_odometry(&file);
}

static bool read_times(const char *path, tk_diagnostics *d) {
  tk_times file;
  return time_file_read(path, NULL, 1000000000, 9000000000, &file, d) && check_times(&file);
}

static bool read_corners(const char *path, tk_diagnostics *d) {
  tk_target target;
  require(target_from_aprilgrid(&(tk_aprilgrid){6, 6, 0.088, .spacing = 0.3}, NUMBERING_BY_TAG,
                                &target));
  tk_frame_series file;
  const bool ok = corner_file_read(path, NULL, &target, &file, d);
  for (size_t i = 0; ok && i < file.corner_count; i++) require_finite(file.corners[i].pixel, 2);
  if (ok) frame_series_free(&file);
  target_free(&target);
  return ok;
}

static bool read_target(const char *path, tk_diagnostics *d) {
  tk_target target;
  if (!target_read(path, &target, d)) return false;
  require(target.point_count > 0);
  target_free(&target);
  return true;
}

static bool read_cameras(const char *path, tk_diagnostics *d) {
  tk_rig rig = {0};
  if (!rig_read_cameras(path, &rig, d)) return false;
  require(rig.camera_count > 0 && rig.camera_count <= TK_MAX_CAMERAS);
  for (size_t i = 0; i < rig.camera_count; i++)
    require_finite(rig.cameras[i].intrinsics, CTS_MAX_INTRINSICS);
  return true;
}

static bool read_imu_models(const char *path, tk_diagnostics *d) {
  return rig_read_imus(path, &(tk_rig){0}, d);
}

static bool read_noise(const char *path, tk_diagnostics *d) {
  return imu_noise_read(path, &(tk_imu_noise){0}, d);
}

static bool read_calibration(const char *path, tk_diagnostics *d) {
  return calibration_read(path, &(tk_calibration){0}, d);
}

static bool read_graph(const char *path, tk_diagnostics *d) {
  pose_graph graph = {0};
  const bool ok = g2o_read(path, &graph, d);
  g2o_free(&graph);
  return ok;
}

static bool read_spline(const char *path, tk_diagnostics *d) {
  FILE *stream = fopen(path, "rb");
  require(stream != NULL);
  cts_spline *spline = NULL;
  cts_error error;
  const bool ok = cts_spline_load(stream, &spline, &error) == CTS_OK || FAIL_LIBRARY(d, &error);
  cts_state state;
  if (ok) cts_spline_state(spline, cts_spline_describe(spline).end_ns, &state, NULL);
  cts_spline_destroy(spline);
  fclose(stream);
  return ok;
}

/* A fuzzer cannot guess a checksum, so this ends the file's whole words with theirs. */
static bool read_sealed_spline(const char *path, tk_diagnostics *d) {
  FILE *stream = fopen(path, "r+b");
  require(stream != NULL);
  uint32_t crc = UINT32_MAX;
  long size = 0;
  for (unsigned char word[8]; fread(word, sizeof word, 1, stream) == 1; size += 8) {
    for (int bit = 0; bit < 64; bit++) {
      crc = crc >> 1 ^ ((crc ^ (uint32_t)word[bit / 8] >> bit % 8) & 1 ? 0xedb88320 : 0);
    }
  }
  fseek(stream, size, SEEK_SET);
  for (int i = 0; i < 8; i++) fputc(i < 4 ? (int)(~crc >> 8 * i & 0xff) : 0, stream);
  fclose(stream);
  return read_spline(path, d);
}

/* The file's words as a command line, with an option of each kind. */
static bool read_options(const char *path, tk_diagnostics *d) {
  struct settings {
    bool flag;
    const char *text;
    tk_text_list list;
    int integer, choice;
    double number;
  } s = {0};
  static const tk_option options[] = {
      {"--flag", OPTION_FLAG, .offset = offsetof(struct settings, flag)},
      {"--text", OPTION_TEXT, true, offsetof(struct settings, text), .help = "a text"},
      {"--list", OPTION_LIST, .offset = offsetof(struct settings, list)},
      {"--integer", OPTION_INTEGER, .offset = offsetof(struct settings, integer), .max = 16},
      {"--number", OPTION_NUMBER, .offset = offsetof(struct settings, number), .max = 10},
      {"--choice", OPTION_CHOICE, .offset = offsetof(struct settings, choice),
       .choices = isa_choices},
      {0}};
  char *text = NULL;
  if (!text_file_read(path, 1, &text, d)) return false;
  char *argv[32];
  int argc = 0;
  for (char *rest = text; rest && argc < (int)COUNT_OF(argv);) argv[argc++] = strsep(&rest, " ");
  tk_common_options common;
  const bool ok = options_parse(options, argc, argv, &s, &common, d);
  require(s.integer >= 0 && s.integer <= 16 && s.number >= 0 && s.number <= 10);
  free(text);
  return ok;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
  static bool (*const readers[])(const char *, tk_diagnostics *) = {
      read_imu,         read_poses,  read_speed,   read_steering,      read_times,
      read_corners,     read_target, read_cameras, read_imu_models,    read_noise,
      read_calibration, read_graph,  read_spline,  read_sealed_spline, read_options};
  if (size-- == 0) return 0;
  const int file = memfd_create("input", 0);
  require(file >= 0 && write(file, data, size) == (ssize_t)size);
  char path[32];
  snprintf(path, sizeof path, "/proc/self/fd/%d", file);
  tk_diagnostics d = {0};
  require(readers[data[size] % COUNT_OF(readers)](path, &d) ||
          (d.status != TK_DONE && d.message[0] != '\0'));
  diagnostics_free(&d);
  close(file);
  return 0;
}
