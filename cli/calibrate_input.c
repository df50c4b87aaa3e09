#include "cli/calibrate_input.h"

#include <stdlib.h>
#include <string.h>

#include "cli/images.h"
#include "toolkit/io/bag/files.h"
#include "toolkit/io/choices.h"
#include "toolkit/io/image/folder.h"
#include "toolkit/io/output_files.h"
#include "toolkit/io/rig/calibration.h"
#include "toolkit/io/rig/rig_file.h"
#include "toolkit/io/rig/target_file.h"
#include "toolkit/io/sensors/corner_file.h"

static bool check_distinct(const tk_text_list *paths, const char *sensor, tk_diagnostics *d) {
  for (int i = 0; i < paths->count; i++) {
    for (int k = 0; k < i; k++) {
      if (strcmp(paths->items[i], paths->items[k]) != 0) continue;
      return FAIL_INPUT(d, "%s is given for both %s %d and %s %d", paths->items[i], sensor, k,
                        sensor, i);
    }
  }
  return true;
}

static const tk_text_list *camera_paths(const calibrate_settings *settings) {
  return settings->image_paths.count ? &settings->image_paths : &settings->corner_paths;
}

static bool parse_resolution(const char *text, tk_camera *camera, tk_diagnostics *d) {
  char *end;
  const long width = strtol(text, &end, 10);
  const long height = *end == 'x' ? strtol(end + 1, &end, 10) : 0;
  if (*end || width < 1 || height < 1 || width > MAX_IMAGE_SIDE || height > MAX_IMAGE_SIDE)
    return FAIL_INPUT(d, "--resolution takes a width and a height, as in 752x480, not '%s'", text);
  camera->width = (int)width;
  camera->height = (int)height;
  return true;
}

static bool check_count(const char *option, int given, int cameras, tk_diagnostics *d) {
  return given <= 1 || given == cameras ||
         FAIL_INPUT(d, "give %s once, or once for each of the %d cameras", option, cameras);
}

/* One --model or --resolution serves all cameras. */
static bool name_cameras(const calibrate_settings *settings, tk_rig *rig, tk_diagnostics *d) {
  const tk_text_list *names = &settings->model_names;
  const int count = camera_paths(settings)->count;
  const tk_text_list *sizes = &settings->resolutions;
  if (!check_count("--model", names->count, count, d) ||
      !check_count("--resolution", sizes->count, count, d))
    return false;
  if (sizes->count == 0 && settings->corner_paths.count && settings->output_directory)
    diagnostics_warn(d, "give --resolution, so that the files have the images' true size");
  for (int i = 0; i < count; i++) {
    int model;
    if (!choice_parse("--model", model_choices, names->items[i % names->count], &model, d))
      return false;
    tk_camera *camera = &rig->cameras[rig->camera_count++];
    *camera = (tk_camera){.model = (cts_camera_model)model, .T_imu_cam.q[3] = 1};
    if (sizes->count && !parse_resolution(sizes->items[i % sizes->count], camera, d)) return false;
  }
  return true;
}

static bool load_cameras(const calibrate_settings *settings, tk_sources *sources, tk_rig *rig,
                         tk_diagnostics *d) {
  for (int i = 0; i < settings->rig_paths.count; i++) {
    if (!source_read_cameras(sources, settings->rig_paths.items[i], rig, d)) return false;
  }
  const size_t count = (size_t)camera_paths(settings)->count;
  const char *option = settings->image_paths.count ? "--images" : "--corners";
  const char *name = settings->rig_paths.count == 1 ? settings->rig_paths.items[0] : "the rig";
  if (count > rig->camera_count) {
    return FAIL_INPUT(d, "%s is given %zu times, but %s describes only %zu camera%s", option, count,
                      name, rig->camera_count, rig->camera_count == 1 ? "" : "s");
  }
  if (count < rig->camera_count) {
    diagnostics_warn(d,
                     "%s describes %zu cameras; those after camera %zu have no %s and are left out",
                     name, rig->camera_count, count - 1, option);
  }
  rig->camera_count = count;
  for (size_t i = 0; settings->preset && i < count; i++) {
    if (rig->cameras[i].has_extrinsic) continue;
    return FAIL_INPUT(d, "--preset starts from rough extrinsics, and %s has none for camera %zu",
                      name, i);
  }
  return true;
}

/* --imu-noise goes before the rig's own. An IMU that neither has gets the noise of the one before.
 */
static bool load_rig(const calibrate_settings *settings, tk_sources *sources, tk_rig *rig,
                     tk_diagnostics *d) {
  const size_t count = count_imus(settings);
  if (count > TK_MAX_IMUS) return FAIL_INPUT(d, "--imu may be given at most %d times", TK_MAX_IMUS);
  for (int i = 0; i < settings->imu_noise_paths.count; i++) {
    if (!rig_read_imus(settings->imu_noise_paths.items[i], rig, d)) return false;
  }
  if (!(settings->model_names.count ? name_cameras(settings, rig, d)
                                    : load_cameras(settings, sources, rig, d)) ||
      !check_distinct(camera_paths(settings), "camera", d))
    return false;
  if (rig->imu_count == 0 && count > 0) {
    diagnostics_warn(d,
                     "no --imu-noise is given; assuming densities of %g rad/s/sqrt(Hz) and %g "
                     "m/s^2/sqrt(Hz)",
                     usual_imu_noise.gyro_density, usual_imu_noise.accel_density);
  }
  for (size_t i = rig->imu_count; i < count; i++) {
    rig->imus[i] = ideal_imu(i ? rig->imus[i - 1].noise : usual_imu_noise);
    rig->imus[i].noise.rate_hz = 0;
  }
  rig->imu_count = count;
  rig->imus[0].T_imu0_imu = (cts_pose){.q = {0, 0, 0, 1}};
  rig->imus[0].time_offset_ns = 0;
  return check_distinct(&settings->imu_paths, "IMU", d);
}

/* A lens that is to be found takes the images' size. One that is given must have it. */
static bool adopt_size(const char *source, const int size[2], tk_camera *camera,
                       tk_diagnostics *d) {
  if (camera->width && (camera->width != size[0] || camera->height != size[1])) {
    return FAIL_INPUT(d, "%s: the images are %d x %d, but the rig's intrinsics are for %d x %d",
                      source, size[0], size[1], camera->width, camera->height);
  }
  camera->width = size[0];
  camera->height = size[1];
  tk_bag_address bag;
  if (bag_address_parse(source, &bag) && *bag.selection == '/')
    snprintf(camera->topic, sizeof camera->topic, "%s", bag.selection);
  return true;
}

/* The corners go to the output at once. Finding them takes most of the time, and they are good
 * whatever becomes of the calibration. */
static bool detect(const calibrate_settings *settings, size_t index, tk_target_recording *recording,
                   tk_diagnostics *d) {
  const char *source = settings->image_paths.items[index];
  const char *directory = settings->output_directory;
  char table[PATH_MAX];
  char picture[PATH_MAX];
  if (directory) snprintf(table, sizeof table, "%s/detected_cam%zu.csv", directory, index);
  const cli_detect_settings how = {settings->model.estimator.threads,
                                   .picture_path = directory ? picture : NULL};
  cli_detection found;
  if ((directory &&
       !(output_file_check(table, d) && path_with_ending(table, PICTURE_ENDING, picture, d))) ||
      !cli_detect_corners(source, &recording->target, &how, &found, d)) {
    return false;
  }
  recording->cameras[index] = found.series;
  if (!found.has_stamps && count_imus(settings)) {
    return FAIL_INPUT(d,
                      "%s: the images have no stamps, which an IMU needs; name each by its time, "
                      "or list them in a data.csv",
                      source);
  }
  return corner_file_save(directory ? table : NULL, &found.series, d) &&
         adopt_size(source, found.resolution, &recording->rig.cameras[index], d);
}

static bool load_truth(const char *path, const tk_rig *rig, tk_calibration *truth,
                       tk_diagnostics *d) {
  return calibration_read(path, truth, d) &&
         (truth->rig.camera_count >= rig->camera_count ||
          FAIL_INPUT(d, "%s has only %zu of the %zu cameras", path, truth->rig.camera_count,
                     rig->camera_count));
}

bool calibrate_load(const calibrate_settings *settings, tk_target_recording *recording,
                    tk_calibration *truth, tk_diagnostics *d) {
  const tk_rig *rig = &recording->rig;
  const cli_tables *tables = &settings->tables;
  tk_sources sources = {0};
  sources_announce(&sources, settings->rig_paths.items, (size_t)settings->rig_paths.count);
  sources_announce(&sources, settings->imu_paths.items, (size_t)settings->imu_paths.count);
  sources_announce(&sources, (const char *[]){tables->gyro_path, tables->accel_path}, 2);
  bool ok = load_rig(settings, &sources, &recording->rig, d) &&
            target_read(settings->target_path, &recording->target, d);
  for (size_t i = 0; ok && i < rig->imu_count; i++)
    ok = read_imu(&sources, tables, settings->imu_paths.items[i], true, &recording->imus[i], d);
  sources_free(&sources);
  ok = ok && (!truth || load_truth(settings->truth_path, rig, truth, d));
  for (size_t i = 0; ok && i < rig->camera_count; i++) {
    ok = settings->image_paths.count
             ? detect(settings, i, recording, d)
             : corner_file_read(settings->corner_paths.items[i],
                                columns_of(tables, "corners", false), &recording->target,
                                &recording->cameras[i], d);
  }
  return ok;
}
