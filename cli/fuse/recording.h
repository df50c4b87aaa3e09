/* All that `fuse` reads. */
#ifndef CTSPLINE_CLI_FUSE_RECORDING_H
#define CTSPLINE_CLI_FUSE_RECORDING_H

#include <math.h>

#include "cli/fuse/settings.h"
#include "ctspline/residuals.h"
#include "toolkit/base/seconds.h"
#include "toolkit/data/rig.h"
#include "toolkit/io/sensors/imu_file.h"
#include "toolkit/io/sensors/pose_file.h"
#include "toolkit/io/sensors/time_file.h"

/** A speed reading, with the steering interpolated to its time. */
typedef struct fuse_odometry {
  int64_t t_ns;
  cts_odometry reading;
} fuse_odometry;

/** What is not given is zeroed. */
typedef struct fuse_recording {
  /** At least two, less `origin`, which keeps UTM and ECEF coordinates from costing digits. */
  tk_pose_series poses;
  double origin[3];
  tk_imu_series imu;
  tk_imu_noise imu_noise;
  fuse_odometry *odometry;
  size_t odometry_count;
  tk_times at;
  /* The median times between samples [s]. */
  double pose_period;
  double imu_period;
  double odometry_period;
} fuse_recording;

/** Both ends are inside. */
typedef struct fuse_span {
  int64_t start_ns;
  int64_t end_ns;
} fuse_span;

static inline bool span_holds(fuse_span span, int64_t t_ns) {
  return t_ns >= span.start_ns && t_ns <= span.end_ns;
}

/** Free the recording also if this fails. */
bool fuse_recording_load(const fuse_settings *settings, fuse_recording *recording,
                         tk_diagnostics *d);

void fuse_recording_free(fuse_recording *recording);

/** From the first pose to the last, on the IMU's clock, and on to any times of --at nearby that the
 *  other sensors reach. */
fuse_span fuse_recording_span(const fuse_recording *recording, int64_t pose_offset_ns);

#endif
