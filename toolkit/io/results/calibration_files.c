#include <limits.h>

#include "toolkit/base/array.h"
#include "toolkit/io/json_output.h"
#include "toolkit/io/output_files.h"
#include "toolkit/io/results/results.h"
#include "toolkit/io/rig/basalt.h"
#include "toolkit/io/rig/kalibr.h"
#include "toolkit/io/rig/orb_slam.h"
#include "toolkit/io/rig/vins.h"
#include "toolkit/io/sensors/source.h"
#include "toolkit/io/tum.h"

#define CAMERA_CHAIN_FILE "camchain-imucam.yaml"
#define BASALT_FILE "calibration.json"

enum { NOTABLE_OFFSET_NS = 1000000 };

typedef struct writing {
  const tk_calibrator *calibrator;
  const char *target_path;
  const tk_diagnostics *diagnostics;
} writing;

static const tk_rig *rig_of(const writing *job) { return &job->calibrator->calibration.rig; }

static bool write_page(FILE *stream, const void *context) {
  const writing *job = context;
  return calibration_write_page(stream, job->calibrator, job->target_path, job->diagnostics);
}

/* Defines the writer of a file that holds the rig alone. */
#define RIG_WRITER(name, write_rig)                 \
  static bool name(FILE *stream, const void *job) { \
    write_rig(stream, rig_of(job));                 \
    return true;                                    \
  }

RIG_WRITER(write_cameras, kalibr_write_cameras)
RIG_WRITER(write_imus, kalibr_write_imus)
RIG_WRITER(write_kalibr_imu, kalibr_write_imu_input)
RIG_WRITER(write_openvins, openvins_write_cameras)
RIG_WRITER(write_vins, vins_write)
RIG_WRITER(write_vins_second_lens, vins_write_second_lens)
RIG_WRITER(write_orb_slam, orb_slam_write)

/* At the first IMU's stamps. */
static bool write_trajectory(FILE *stream, const void *context) {
  const tk_estimator *e = &((const writing *)context)->calibrator->estimator;
  const tk_sensor *imu = e->sensors;
  tum_write_header(stream);
  for (size_t i = sensor_seek(imu, e->span.start_ns), end = sensor_seek(imu, e->span.end_ns + 1);
       i < end; i++) {
    cts_state state;
    const int64_t t_ns = sensor_time(imu, i);
    if (cts_spline_state(e->trajectory, t_ns, &state, NULL) != CTS_OK) return false;
    tum_write_pose(stream, t_ns, &state.pose);
  }
  return true;
}

static bool write_basalt(FILE *stream, const void *job) {
  return json_write_new(stream, basalt_json_of_rig(rig_of(job)));
}

static const tk_output_file files[] = {{"report.html", write_page},
                                       {CAMERA_CHAIN_FILE, write_cameras},
                                       {"imu.yaml", write_imus},
                                       {"trajectory.txt", write_trajectory},
                                       {"kalibr-imu0.yaml", write_kalibr_imu},
                                       {"openvins-imucam.yaml", write_openvins},
                                       {VINS_FILE, write_vins},
                                       {VINS_SECOND_LENS_FILE, write_vins_second_lens},
                                       {"orbslam3.yaml", write_orb_slam},
                                       {BASALT_FILE, write_basalt}};

static bool is_written(const tk_output_file *file, const tk_rig *rig, bool trusted) {
  if (file->write == write_basalt) return trusted && basalt_can_hold(rig);
  if (file->write == write_vins_second_lens) return trusted && rig->camera_count > 1;
  return trusted || file->write == write_page;
}

bool output_files_include(const char *directory, const tk_output_file *outputs, size_t count,
                          const char *path) {
  for (size_t i = 0; i < count; i++) {
    char output[PATH_MAX];
    snprintf(output, sizeof output, "%s/%s", directory, outputs[i].name);
    if (source_uses_file(path, output)) return true;
  }
  return false;
}

bool calibration_files_include(const char *directory, const char *path) {
  return output_files_include(directory, files, COUNT_OF(files), path);
}

void warn_of_earlier_result(const char *directory, const char *name, tk_diagnostics *d) {
  if (output_file_exists(directory, name))
    diagnostics_warn(d, "%s/%s is from an earlier run, and stays as it was", directory, name);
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

bool calibration_write_files(const char *directory, const tk_calibrator *calibrator,
                             const char *target_path, tk_diagnostics *d) {
  const writing job = {calibrator, target_path, d};
  const bool trusted = d->status == TK_DONE;
  if (!trusted) warn_of_earlier_result(directory, CAMERA_CHAIN_FILE, d);
  if (trusted) {
    warn_of_basalt(rig_of(&job), directory, d);
    kalibr_warn_of_losses(CAMERA_CHAIN_FILE, rig_of(&job), d);
  }
  tk_output_file chosen[COUNT_OF(files)];
  size_t count = 0;
  for (size_t i = 0; i < COUNT_OF(files); i++) {
    if (is_written(&files[i], rig_of(&job), trusted)) chosen[count++] = files[i];
  }
  return output_files_write(directory, chosen, count, &job, d);
}
