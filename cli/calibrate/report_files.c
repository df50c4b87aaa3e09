#include "cli/calibrate/report.h"
#include "toolkit/base/array.h"
#include "toolkit/io/json_output.h"
#include "toolkit/io/output_files.h"
#include "toolkit/io/rig/basalt.h"
#include "toolkit/io/rig/kalibr.h"
#include "toolkit/io/tum.h"

#define BASALT_FILE "calibration.json"

enum { NOTABLE_OFFSET_NS = 1000000 };

static const tk_rig *rig_of(const void *report) {
  return &((const tk_calibration_report *)report)->model->calibration.rig;
}

static bool write_page(FILE *stream, const void *report) {
  return report_write_page(stream, report);
}

static bool write_cameras(FILE *stream, const void *report) {
  kalibr_write_cameras(stream, rig_of(report));
  return true;
}

static bool write_imus(FILE *stream, const void *report) {
  kalibr_write_imus(stream, rig_of(report));
  return true;
}

/* At the first IMU's stamps. */
static bool write_trajectory(FILE *stream, const void *context) {
  const tk_calibration_report *report = context;
  const tk_imu_series *imu = &report->recording->imus[0];
  const tk_sample_range range = model_samples(report->model, 0, imu);
  tum_write_header(stream);
  for (size_t i = range.first; i < range.end; i++) {
    cts_state state;
    const int64_t t_ns = imu->samples[i].t_ns;
    if (cts_spline_state(report->model->spline, t_ns, &state, NULL) != CTS_OK) return false;
    tum_write_pose(stream, t_ns, &state.pose);
  }
  return true;
}

static bool write_basalt(FILE *stream, const void *report) {
  return json_write_new(stream, basalt_json_of_rig(rig_of(report)));
}

/* The page is always written, and Basalt's file least often. */
static const tk_output_file files[] = {{"report.html", write_page},
                                       {"camchain-imucam.yaml", write_cameras},
                                       {"imu.yaml", write_imus},
                                       {"trajectory.txt", write_trajectory},
                                       {BASALT_FILE, write_basalt}};

static bool check_input(const char *directory, const char *path, tk_diagnostics *d) {
  for (size_t i = 0; path && i < COUNT_OF(files); i++) {
    if (!output_file_is(directory, files[i].name, path)) continue;
    return FAIL_INPUT(d, "--output %s would replace the input %s; choose another directory",
                      directory, path);
  }
  return true;
}

bool report_check_output(const cli_calibrate_settings *settings, tk_diagnostics *d) {
  const char *directory = settings->output_directory;
  if (!directory) return true;
  const tk_text_list *lists[] = {&settings->imu_paths, &settings->corner_paths,
                                 &settings->rig_paths, &settings->imu_noise_paths};
  for (size_t i = 0; i < COUNT_OF(lists); i++) {
    for (int k = 0; k < lists[i]->count; k++) {
      if (!check_input(directory, lists[i]->items[k], d)) return false;
    }
  }
  return check_input(directory, settings->target_path, d) &&
         check_input(directory, settings->truth_path, d);
}

static void warn_of_basalt(const tk_rig *rig, const char *directory, tk_diagnostics *d) {
  if (!basalt_can_hold(rig)) {
    if (!output_file_exists(directory, BASALT_FILE)) return;
    diagnostics_warn(d, "%s/" BASALT_FILE " is not of this calibration, whose model Basalt lacks",
                     directory);
    return;
  }
  for (size_t i = 1; i < rig->camera_count; i++) {
    const int64_t difference_ns = rig->cameras[i].time_offset_ns - rig->cameras[0].time_offset_ns;
    if (difference_ns < NOTABLE_OFFSET_NS && difference_ns > -NOTABLE_OFFSET_NS) continue;
    diagnostics_warn(
        d, BASALT_FILE " has only camera 0's time offset; camera %zu's differs by %.3g ms", i,
        1e3 * to_seconds(difference_ns));
  }
}

bool report_write_files(const tk_calibration_report *report, bool trusted, tk_diagnostics *d) {
  const char *directory = report->model->settings->output_directory;
  if (!directory) return true;
  if (trusted) warn_of_basalt(rig_of(report), directory, d);
  const size_t count = trusted ? COUNT_OF(files) - !basalt_can_hold(rig_of(report)) : 1;
  return output_files_write(directory, files, count, report, d);
}
