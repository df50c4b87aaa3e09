#include "cli/command.h"

#include <limits.h>

#include "cli/images.h"
#include "ctspline/problem.h"
#include "toolkit/io/bag/files.h"
#include "toolkit/io/image/folder.h"
#include "toolkit/io/json_output.h"
#include "toolkit/io/output_files.h"
#include "toolkit/io/rig/target_file.h"
#include "toolkit/io/sensors/corner_file.h"

typedef struct detect_settings {
  const char *source;
  const char *target_path;
  const char *output_path;
  cli_detect_settings detection;
} detect_settings;

#define FIELD(name) .offset = offsetof(detect_settings, name)

static const tk_option options[] = {
    {"--images", OPTION_TEXT, FIELD(source), .required = true, .value_name = "SOURCE",
     .help = "a folder of images, a camera's folder in EuRoC's layout, or BAG:TOPIC"},
    {"--target", OPTION_TEXT, FIELD(target_path), .required = true, .value_name = "FILE",
     .help = "the AprilGrid, in Kalibr's YAML or Basalt's JSON"},
    {"--output", OPTION_TEXT, FIELD(output_path), .required = true, .value_name = "FILE",
     .help = "the table of corners to write"},
    {"--pictures", OPTION_TEXT, FIELD(detection.picture_folder), .value_name = "DIR",
     .help = "also write every image here, with its corners drawn"},
    {"--threads", OPTION_INTEGER, FIELD(detection.threads), .value_name = "N", .min = 1,
     .max = CTS_MAX_THREADS, .help = "to work on (default: one for each core)"},
    {0}};

static const detect_settings defaults = {.detection.sizes_may_differ = true};

static bool check_output(const detect_settings *settings, tk_diagnostics *d) {
  const char *path = settings->output_path;
  tk_bag_address bag;
  if (is_same_file(path, settings->target_path) || is_same_file(path, settings->source) ||
      (bag_address_parse(settings->source, &bag) && bag_has_file(bag.path, path)) ||
      image_folder_has_index(settings->source, path)) {
    return FAIL_INPUT(d, "--output %s would replace an input", path);
  }
  if (has_image_ending(path)) {
    return FAIL_INPUT(d, "--output %s: the output is a table, such as corners.csv", path);
  }
  return output_file_check(path, d);
}

static bool report(const detect_settings *settings, const cli_detection *found, const char *picture,
                   json_t *json, tk_diagnostics *d) {
  const tk_frame_series *series = &found->series;
  if (json) {
    json_t *members = json_pack(
        "{so so sI sI sI sI s[ii] sb}", "output", json_of_text(settings->output_path), "picture",
        json_of_text(picture), "images", (json_int_t)found->image_count, "damaged_images",
        (json_int_t)found->damaged_count, "frames", (json_int_t)series->frame_count, "corners",
        (json_int_t)series->corner_count, "resolution", found->resolution[0], found->resolution[1],
        "has_stamps", found->has_stamps);
    return json_add_members(json, members, d);
  }
  printf("Found %zu corners in %zu of %zu images of %d x %d, %.0f an image.\n",
         series->corner_count, series->frame_count, found->image_count, found->resolution[0],
         found->resolution[1], (double)series->corner_count / (double)series->frame_count);
  if (!found->has_stamps) puts("The images have no stamps, so each has its number as seconds.");
  printf("Wrote %s, and one of the images with its corners to %s.\n", settings->output_path,
         picture);
  return true;
}

static bool run(const void *parsed, json_t *json, tk_diagnostics *d) {
  const detect_settings *settings = parsed;
  char picture[PATH_MAX];
  cli_detect_settings detection = settings->detection;
  detection.picture_path = picture;
  tk_target target = {0};
  cli_detection found = {0};
  const bool ok = check_output(settings, d) &&
                  path_with_ending(settings->output_path, PICTURE_ENDING, picture, d) &&
                  target_read(settings->target_path, &target, d) &&
                  cli_detect_corners(settings->source, &target, &detection, &found, d) &&
                  corner_file_save(settings->output_path, &found.series, d) &&
                  report(settings, &found, picture, json, d);
  frame_series_free(&found.series);
  target_free(&target);
  return ok;
}

const cli_command detect_command = {
    .name = "detect",
    .summary = "find an AprilGrid's corners in a camera's images",
    .description =
        "Finds the corners of an AprilGrid to a fraction of a pixel, and writes the table that\n"
        "calibrate reads. Beside it goes a picture of what was found. If there is no grid, it "
        "says\n"
        "why. It takes PNG, JPEG and PGM files, and a bag's raw, Bayer and compressed images.",
    .options = options,
    .defaults = &defaults,
    .settings_size = sizeof defaults,
    .run = run};
