#include "cli/simulate.h"

#include <limits.h>

#include "toolkit/base/array.h"
#include "toolkit/io/json_output.h"
#include "toolkit/io/output_files.h"
#include "toolkit/io/rig/basalt.h"
#include "toolkit/simulation/sensors.h"

#define TRUTH_FILE "truth.json"

typedef struct simulate_settings {
  const char *directory;
  tk_scene_settings scene;
} simulate_settings;

#define FIELD(name) .offset = offsetof(simulate_settings, name)

static const tk_choice motions[] = {
    {"full", MOTION_FULL}, {"one-axis", MOTION_ONE_AXIS}, {"none", MOTION_NONE}, {0}};

static const tk_option options[] = {
    {"--output", OPTION_TEXT, FIELD(directory), .required = true, .value_name = "DIR",
     .help = "the directory to write to"},
    {"--seconds", OPTION_NUMBER, FIELD(scene.seconds), .value_name = "S", .min = 1, .max = 7200,
     .help = "the length of the recording"},
    {"--seed", OPTION_INTEGER, FIELD(scene.seed), .value_name = "N", .min = 0, .max = INT_MAX,
     .help = "the same seed gives the same files"},
    {"--motion", OPTION_CHOICE, FIELD(scene.motion), .choices = motions,
     .help = "the axes that the rig turns about"},
    {"--line-delay", OPTION_NUMBER, FIELD(scene.line_delay_s), .value_name = "SECONDS",
     .min = -1e-4, .max = 1e-4, .help = "a rolling shutter's time from row to row"},
    {"--imu-scale-error", OPTION_NUMBER, FIELD(scene.imu_scale_error), .value_name = "SHARE",
     .min = 0, .max = 0.1, .help = "the sigma of the IMU's scale and misalignment"},
    {"--intrinsics-error", OPTION_NUMBER, FIELD(scene.intrinsics_error), .value_name = "SHARE",
     .min = -0.1, .max = 0.1, .help = "how far the intrinsics in rig.json are off"},
    {"--second-imu", OPTION_FLAG, FIELD(scene.second_imu), .help = "also write imu1.csv"},
    {0}};

static const simulate_settings defaults = {.scene = {.seconds = 52, .seed = 1}};

static bool write_imu(FILE *stream, const void *scene) {
  sensors_write_imu(stream, scene, 0);
  return true;
}

static bool write_second_imu(FILE *stream, const void *scene) {
  sensors_write_imu(stream, scene, 1);
  return true;
}

static bool write_corners_0(FILE *stream, const void *scene) {
  sensors_write_corners(stream, scene, 0);
  return true;
}

static bool write_corners_1(FILE *stream, const void *scene) {
  sensors_write_corners(stream, scene, 1);
  return true;
}

static bool write_poses(FILE *stream, const void *scene) {
  sensors_write_poses(stream, scene);
  return true;
}

static bool write_target(FILE *stream, const void *scene) {
  return json_write_new(stream, json_of_aprilgrid(&((const tk_scene *)scene)->grid));
}

static bool write_rig(FILE *stream, const void *scene) {
  return json_write_new(stream, basalt_json_of_rig(&((const tk_scene *)scene)->rough_rig));
}

static bool write_truth(FILE *stream, const void *scene) {
  return json_write_new(stream, json_of_calibration(&((const tk_scene *)scene)->truth));
}

static const tk_output_file files[] = {{"imu.csv", write_imu},
                                       {"corners_cam0.csv", write_corners_0},
                                       {"corners_cam1.csv", write_corners_1},
                                       {"poses.csv", write_poses},
                                       {"target.json", write_target},
                                       {"rig.json", write_rig},
                                       {TRUTH_FILE, write_truth},
                                       {"imu1.csv", write_second_imu}};

static size_t file_count(const simulate_settings *settings) {
  return COUNT_OF(files) - (settings->scene.second_imu ? 0 : 1);
}

/* An earlier simulation may be replaced. A real recording, whose files have these names too, has
 * no truth. */
static bool check_nothing_is_lost(const char *directory, tk_diagnostics *d) {
  if (output_file_exists(directory, TRUTH_FILE)) return true;
  for (size_t i = 0; i < COUNT_OF(files); i++) {
    if (!output_file_exists(directory, files[i].name)) continue;
    return FAIL_INPUT(d, "%s/%s exists and is not from a simulation; choose another directory",
                      directory, files[i].name);
  }
  return true;
}

static bool report(const simulate_settings *settings, json_t *json, tk_diagnostics *d) {
  if (json) {
    json_t *members = json_pack("{so sf si}", "output", json_of_text(settings->directory),
                                "seconds", settings->scene.seconds, "seed", settings->scene.seed);
    return json_add_members(json, members, d);
  }
  printf("Simulated %g s with seed %d into %s:\n ", settings->scene.seconds, settings->scene.seed,
         settings->directory);
  for (size_t i = 0; i < file_count(settings); i++) printf(" %s", files[i].name);
  putchar('\n');
  return true;
}

static bool run(const void *parsed, json_t *json, tk_diagnostics *d) {
  const simulate_settings *settings = parsed;
  if (!check_nothing_is_lost(settings->directory, d)) return false;
  tk_scene scene;
  const bool ok = scene_create(&settings->scene, &scene, d) &&
                  output_files_write(settings->directory, files, file_count(settings), &scene, d);
  scene_free(&scene);
  return ok && report(settings, json, d);
}

const cli_command simulate_command = {
    .name = "simulate",
    .summary = "write a made-up recording, with its truth, to calibrate",
    .description =
        "Simulates two fisheye cameras at 20 Hz and an IMU at 200 Hz, waved in front of an\n"
        "AprilGrid. The extrinsics in rig.json are 30 mm and 2 degrees off those in truth.json.",
    .options = options,
    .defaults = &defaults,
    .settings_size = sizeof defaults,
    .run = run};
