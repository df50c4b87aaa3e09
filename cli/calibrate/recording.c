#include "cli/calibrate/recording.h"

#include <string.h>

#include "cli/calibrate/stamps.h"
#include "toolkit/io/rig/rig_file.h"
#include "toolkit/io/rig/target_file.h"

/* Those of a cheap MEMS IMU. */
static const tk_imu_noise usual_noise = {
    .gyro_density = 3e-4, .accel_density = 4e-3, .gyro_walk = 1e-4, .accel_walk = 1e-3};

#define MAX_RATE_RATIO 1.25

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

static bool load_cameras(const cli_calibrate_settings *settings, tk_rig *rig, tk_diagnostics *d) {
  for (int i = 0; i < settings->rig_paths.count; i++) {
    if (!rig_read_cameras(settings->rig_paths.items[i], rig, d)) return false;
  }
  const size_t count = (size_t)settings->corner_paths.count;
  const char *name = settings->rig_paths.count == 1 ? settings->rig_paths.items[0] : "the rig";
  if (count > rig->camera_count) {
    return FAIL_INPUT(d, "--corners is given %zu times, but %s describes only %zu camera%s", count,
                      name, rig->camera_count, rig->camera_count == 1 ? "" : "s");
  }
  if (count < rig->camera_count) {
    diagnostics_warn(
        d, "%s describes %zu cameras; those after camera %zu have no --corners and are left out",
        name, rig->camera_count, count - 1);
  }
  rig->camera_count = count;
  for (size_t i = 0; settings->preset && i < count; i++) {
    if (rig->cameras[i].has_extrinsic) continue;
    return FAIL_INPUT(d, "--preset starts from rough extrinsics, and %s has none for camera %zu",
                      name, i);
  }
  return check_distinct(&settings->corner_paths, "camera", d);
}

/* --imu-noise goes before the rig's own. An IMU that neither has gets the noise of the one before.
 */
static bool load_rig(const cli_calibrate_settings *settings, tk_rig *rig, tk_diagnostics *d) {
  const size_t count = (size_t)settings->imu_paths.count;
  if (count > TK_MAX_IMUS) return FAIL_INPUT(d, "--imu may be given at most %d times", TK_MAX_IMUS);
  for (int i = 0; i < settings->imu_noise_paths.count; i++) {
    if (!rig_read_imus(settings->imu_noise_paths.items[i], rig, d)) return false;
  }
  if (!load_cameras(settings, rig, d)) return false;
  if (rig->imu_count == 0) {
    diagnostics_warn(d,
                     "no --imu-noise is given; assuming densities of %g rad/s/sqrt(Hz) and %g "
                     "m/s^2/sqrt(Hz)",
                     usual_noise.gyro_density, usual_noise.accel_density);
  }
  for (size_t i = rig->imu_count; i < count; i++) {
    rig->imus[i] = ideal_imu(i ? rig->imus[i - 1].noise : usual_noise);
    rig->imus[i].noise.rate_hz = 0;
  }
  rig->imu_count = count;
  rig->imus[0].T_imu0_imu = (cts_pose){.q = {0, 0, 0, 1}};
  rig->imus[0].time_offset_ns = 0;
  return check_distinct(&settings->imu_paths, "IMU", d);
}

static void complete_noise(const tk_imu_series *file, tk_imu_noise *noise, tk_diagnostics *d) {
  if (noise->gyro_walk == 0) noise->gyro_walk = usual_noise.gyro_walk;
  if (noise->accel_walk == 0) noise->accel_walk = usual_noise.accel_walk;
  if (file->count < 2) return;
  const double rate_hz = 1 / stamps_period_s(stamps_of_imu(file));
  if (noise->rate_hz > 0) {
    if (fabs(log(rate_hz / noise->rate_hz)) < log(MAX_RATE_RATIO)) return;
    diagnostics_warn(d, "%s runs at %.4g Hz, which is used in place of the stated %.4g Hz",
                     file->path, rate_hz, noise->rate_hz);
  }
  noise->rate_hz = rate_hz;
}

static void warn_of_corners_outside(const tk_camera *camera, const tk_frame_series *file,
                                    tk_diagnostics *d) {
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

bool recording_load(const cli_calibrate_settings *settings, tk_recording *recording,
                    tk_diagnostics *d) {
  *recording = (tk_recording){0};
  if (!load_rig(settings, &recording->rig, d) ||
      !target_read(settings->target_path, &recording->target, d)) {
    return false;
  }
  for (size_t i = 0; i < recording->rig.imu_count; i++) {
    if (!imu_file_read(settings->imu_paths.items[i], &recording->imus[i], d)) return false;
    complete_noise(&recording->imus[i], &recording->rig.imus[i].noise, d);
  }
  for (size_t i = 0; i < recording->rig.camera_count; i++) {
    tk_frame_series *file = &recording->cameras[i];
    if (!corner_file_read(settings->corner_paths.items[i], &recording->target, file, d)) {
      return false;
    }
    warn_of_corners_outside(&recording->rig.cameras[i], file, d);
  }
  return true;
}

void recording_free(tk_recording *recording) {
  target_free(&recording->target);
  for (size_t i = 0; i < TK_MAX_IMUS; i++) imu_series_free(&recording->imus[i]);
  for (size_t i = 0; i < TK_MAX_CAMERAS; i++) frame_series_free(&recording->cameras[i]);
}

static tk_interval camera_span(const tk_recording *recording, size_t index) {
  const tk_camera *camera = &recording->rig.cameras[index];
  const tk_frame_series *file = &recording->cameras[index];
  return (tk_interval){frame_time(camera, &file->frames[0]),
                       frame_time(camera, &file->frames[file->frame_count - 1])};
}

static bool has_frame_in(const tk_recording *recording, size_t index, tk_interval interval) {
  const tk_frame_series *file = &recording->cameras[index];
  for (size_t i = 0; i < file->frame_count; i++) {
    const int64_t t_ns = frame_time(&recording->rig.cameras[index], &file->frames[i]);
    if (interval_holds(interval, t_ns)) return true;
  }
  return false;
}

bool recording_overlap(const tk_recording *recording, tk_interval *interval, tk_diagnostics *d) {
  const tk_imu_series *imu = &recording->imus[0];
  const tk_interval samples = {imu->samples[0].t_ns, imu->samples[imu->count - 1].t_ns};
  tk_interval frames = {INT64_MAX, INT64_MIN};
  for (size_t i = 0; i < recording->rig.camera_count; i++) {
    const tk_interval span = camera_span(recording, i);
    frames.start_ns = earlier(frames.start_ns, span.start_ns);
    frames.end_ns = later(frames.end_ns, span.end_ns);
  }
  *interval = (tk_interval){later(frames.start_ns, samples.start_ns),
                            earlier(frames.end_ns, samples.end_ns)};

  const bool has_samples = imu_seek(imu, interval->start_ns) < imu_seek(imu, interval->end_ns);
  for (size_t i = 0; i < recording->rig.camera_count; i++) {
    if (has_samples && has_frame_in(recording, i, *interval)) continue;
    const tk_interval span = camera_span(recording, i);
    return FAIL_INPUT(
        d,
        "the IMU and camera %zu do not overlap in time: %s runs from %.3f to %.3f s, "
        "and %s from %.3f to %.3f s; if the clocks differ by a known time, give it in the rig",
        i, imu->path, to_seconds(samples.start_ns), to_seconds(samples.end_ns),
        recording->cameras[i].path, to_seconds(span.start_ns), to_seconds(span.end_ns));
  }
  return true;
}
