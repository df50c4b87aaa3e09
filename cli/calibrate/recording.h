/* Loading the files of a calibration, and checking that they belong together. */
#ifndef CTSPLINE_CLI_CALIBRATE_RECORDING_H
#define CTSPLINE_CLI_CALIBRATE_RECORDING_H

#include "cli/calibrate/settings.h"
#include "toolkit/base/seconds.h"
#include "toolkit/data/rig.h"
#include "toolkit/io/sensors/corner_file.h"
#include "toolkit/io/sensors/imu_file.h"

typedef struct tk_recording {
  tk_rig rig; /**< As given, with just the sensors that have a file, and each IMU with a noise. */
  tk_target target;
  tk_imu_series imus[TK_MAX_IMUS];
  tk_frame_series cameras[TK_MAX_CAMERAS];
} tk_recording;

/** A part of the recording, on the first IMU's clock. The end is not in it. */
typedef struct tk_interval {
  int64_t start_ns;
  int64_t end_ns;
} tk_interval;

/** Free the recording also when this fails. */
bool recording_load(const cli_calibrate_settings *settings, tk_recording *recording,
                    tk_diagnostics *d);

void recording_free(tk_recording *recording);

/** From the later of the first frame and the first IMU sample to the earlier of the last ones.
 *  Fails unless the first IMU and every camera have something in it. */
bool recording_overlap(const tk_recording *recording, tk_interval *interval, tk_diagnostics *d);

/** On the first IMU's clock. */
static inline int64_t frame_time(const tk_camera *camera, const tk_frame *frame) {
  return frame->t_ns + camera->time_offset_ns;
}

static inline bool interval_holds(tk_interval interval, int64_t t_ns) {
  return t_ns >= interval.start_ns && t_ns < interval.end_ns;
}

static inline int64_t earlier(int64_t a, int64_t b) { return a < b ? a : b; }
static inline int64_t later(int64_t a, int64_t b) { return a > b ? a : b; }

#endif
