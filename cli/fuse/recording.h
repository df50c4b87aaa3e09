/* All that `fuse` reads. */
#ifndef CTSPLINE_CLI_FUSE_RECORDING_H
#define CTSPLINE_CLI_FUSE_RECORDING_H

#include <math.h>

#include "core/seconds.h"
#include "ctspline/residuals.h"
#include "formats/imu_file.h"
#include "formats/pose_file.h"
#include "formats/rig.h"
#include "formats/time_file.h"
#include "fuse/settings.h"

/** A speed reading, with the steering interpolated to its time. */
typedef struct fuse_odometry {
  int64_t t_ns;
  cts_odometry reading;
} fuse_odometry;

/** What is not given is zeroed. */
typedef struct fuse_recording {
  /** At least two, less `origin`, which keeps UTM and ECEF coordinates from costing digits. */
  cli_pose_file poses;
  double origin[3];
  cli_imu_file imu;
  cli_imu_noise imu_noise;
  fuse_odometry *odometry;
  size_t odometry_count;
  cli_time_file at;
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
                         cli_diagnostics *d);

void fuse_recording_free(fuse_recording *recording);

/** From the first pose to the last, on the IMU's clock, and on to any times of --at nearby that the
 *  other sensors reach. */
fuse_span fuse_recording_span(const fuse_recording *recording, int64_t pose_offset_ns);

#endif
