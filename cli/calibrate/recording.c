#include "calibrate/recording.h"

#include <string.h>

#include "formats/basalt.h"

static bool match_cameras(const cli_calibrate_settings *settings, cli_rig *rig,
                          cli_diagnostics *d) {
  const cli_text_list *paths = &settings->corner_paths;
  const size_t count = (size_t)paths->count;
  if (count > rig->camera_count) {
    return FAIL_INPUT(d, "--corners is given %zu times, but %s describes only %zu camera%s", count,
                      settings->rig_path, rig->camera_count, rig->camera_count == 1 ? "" : "s");
  }
  for (size_t i = 0; i < count; i++) {
    for (size_t j = 0; j < i; j++) {
      if (strcmp(paths->items[i], paths->items[j]) != 0) continue;
      return FAIL_INPUT(d, "%s is given for both camera %zu and camera %zu", paths->items[i], j, i);
    }
  }
  if (count < rig->camera_count) {
    diagnostics_warn(
        d, "%s describes %zu cameras; those after camera %zu have no --corners and are left out",
        settings->rig_path, rig->camera_count, count - 1);
  }
  rig->camera_count = count;
  return true;
}

static void warn_of_corners_outside(const cli_camera *camera, const cli_corner_file *file,
                                    cli_diagnostics *d) {
  size_t outside = 0;
  for (size_t i = 0; i < file->corner_count && camera->width > 0; i++) {
    const double *pixel = file->corners[i].pixel;
    if (pixel[0] < -1 || pixel[0] > camera->width || pixel[1] < -1 || pixel[1] > camera->height) {
      outside++;
    }
  }
  if (!outside) return;
  diagnostics_warn(d, "%s: %zu of %zu corners lie outside the rig's image of %d x %d", file->path,
                   outside, file->corner_count, camera->width, camera->height);
}

bool recording_load(const cli_calibrate_settings *settings, cli_recording *recording,
                    cli_diagnostics *d) {
  *recording = (cli_recording){0};
  if (!basalt_read(settings->rig_path, &recording->rig, d) ||
      !match_cameras(settings, &recording->rig, d) ||
      !target_read(settings->target_path, &recording->target, d) ||
      !imu_file_read(settings->imu_path, &recording->imu, d)) {
    return false;
  }
  for (size_t i = 0; i < recording->rig.camera_count; i++) {
    cli_corner_file *file = &recording->cameras[i];
    if (!corner_file_read(settings->corner_paths.items[i], &recording->target, file, d)) {
      return false;
    }
    warn_of_corners_outside(&recording->rig.cameras[i], file, d);
  }
  return true;
}

void recording_free(cli_recording *recording) {
  target_free(&recording->target);
  imu_file_free(&recording->imu);
  for (size_t i = 0; i < CLI_MAX_CAMERAS; i++) corner_file_free(&recording->cameras[i]);
}

static int64_t earlier(int64_t a, int64_t b) { return a < b ? a : b; }
static int64_t later(int64_t a, int64_t b) { return a > b ? a : b; }

static cli_interval camera_span(const cli_recording *recording, size_t index) {
  const cli_camera *camera = &recording->rig.cameras[index];
  const cli_corner_file *file = &recording->cameras[index];
  return (cli_interval){frame_time(camera, &file->frames[0]),
                        frame_time(camera, &file->frames[file->frame_count - 1])};
}

static bool has_frame_in(const cli_recording *recording, size_t index, cli_interval interval) {
  const cli_corner_file *file = &recording->cameras[index];
  for (size_t i = 0; i < file->frame_count; i++) {
    const int64_t t_ns = frame_time(&recording->rig.cameras[index], &file->frames[i]);
    if (interval_holds(interval, t_ns)) return true;
  }
  return false;
}

bool recording_overlap(const cli_recording *recording, cli_interval *interval, cli_diagnostics *d) {
  const cli_imu_file *imu = &recording->imu;
  const cli_interval samples = {imu->samples[0].t_ns, imu->samples[imu->count - 1].t_ns};
  cli_interval frames = {INT64_MAX, INT64_MIN};
  for (size_t i = 0; i < recording->rig.camera_count; i++) {
    const cli_interval span = camera_span(recording, i);
    frames.start_ns = earlier(frames.start_ns, span.start_ns);
    frames.end_ns = later(frames.end_ns, span.end_ns);
  }
  *interval = (cli_interval){later(frames.start_ns, samples.start_ns),
                             earlier(frames.end_ns, samples.end_ns)};

  const bool has_samples =
      imu_file_seek(imu, interval->start_ns) < imu_file_seek(imu, interval->end_ns);
  for (size_t i = 0; i < recording->rig.camera_count; i++) {
    if (has_samples && has_frame_in(recording, i, *interval)) continue;
    const cli_interval span = camera_span(recording, i);
    return FAIL_INPUT(d,
                      "the IMU and camera %zu do not overlap in time: %s runs from %.3f to %.3f s, "
                      "and %s from %.3f to %.3f s",
                      i, imu->path, seconds_of(samples.start_ns), seconds_of(samples.end_ns),
                      recording->cameras[i].path, seconds_of(span.start_ns),
                      seconds_of(span.end_ns));
  }
  return true;
}
