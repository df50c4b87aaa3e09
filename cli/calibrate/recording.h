/* Loading the files of a calibration, and checking that they belong together. */
#ifndef CTSPLINE_CLI_CALIBRATE_RECORDING_H
#define CTSPLINE_CLI_CALIBRATE_RECORDING_H

#include "calibrate/settings.h"
#include "core/seconds.h"
#include "formats/corner_file.h"
#include "formats/imu_file.h"
#include "formats/rig.h"

typedef struct cli_recording {
  cli_rig rig; /**< As given, with just the sensors that have a file, and each IMU with a noise. */
  cli_target target;
  cli_imu_file imus[CLI_MAX_IMUS];
  cli_corner_file cameras[CLI_MAX_CAMERAS];
} cli_recording;

/** A part of the recording, on the first IMU's clock. The end is not in it. */
typedef struct cli_interval {
  int64_t start_ns;
  int64_t end_ns;
} cli_interval;

/** Free the recording also when this fails. */
bool recording_load(const cli_calibrate_settings *settings, cli_recording *recording,
                    cli_diagnostics *d);

void recording_free(cli_recording *recording);

/** From the later of the first frame and the first IMU sample to the earlier of the last ones.
 *  Fails unless the first IMU and every camera have something in it. */
bool recording_overlap(const cli_recording *recording, cli_interval *interval, cli_diagnostics *d);

/** On the first IMU's clock. */
static inline int64_t frame_time(const cli_camera *camera, const cli_frame *frame) {
  return frame->t_ns + camera->time_offset_ns;
}

static inline bool interval_holds(cli_interval interval, int64_t t_ns) {
  return t_ns >= interval.start_ns && t_ns < interval.end_ns;
}

static inline int64_t earlier(int64_t a, int64_t b) { return a < b ? a : b; }
static inline int64_t later(int64_t a, int64_t b) { return a > b ? a : b; }

#endif
