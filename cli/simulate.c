#include "cli/command.h"

#include <limits.h>

#include "toolkit/io/json_output.h"
#include "toolkit/io/results/scene_files.h"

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
    {"--images", OPTION_FLAG, FIELD(scene.images),
     .help = "also render images at 10 Hz, into mav0/cam0 and mav0/cam1"},
    {0}};

static const simulate_settings defaults = {.scene = {.seconds = 52, .seed = 1}};

static bool report(const simulate_settings *settings, const tk_scene *scene, json_t *json,
                   tk_diagnostics *d) {
  if (json) {
    json_t *members = json_pack("{so sf si}", "output", json_of_text(settings->directory),
                                "seconds", settings->scene.seconds, "seed", settings->scene.seed);
    return json_add_members(json, members, d);
  }
  printf("Simulated %g s with seed %d into %s:\n ", settings->scene.seconds, settings->scene.seed,
         settings->directory);
  for (size_t i = 0; scene_file_name(scene, i); i++) printf(" %s", scene_file_name(scene, i));
  puts(scene->has_images ? " mav0/cam0 mav0/cam1 mav0/imu0" : "");
  return true;
}

static bool run(const void *parsed, json_t *json, tk_diagnostics *d) {
  const simulate_settings *settings = parsed;
  tk_scene scene;
  const bool ok = (scene_create(&settings->scene, &scene) || FAIL_MEMORY(d)) &&
                  scene_write_files(settings->directory, &scene, d) &&
                  report(settings, &scene, json, d);
  scene_free(&scene);
  return ok;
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
