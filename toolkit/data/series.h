/* What sensors recorded, in memory. A series owns its arrays. Its `path`, and a sample's `line`,
 * say where it came from, and are for messages alone. */
#ifndef CTSPLINE_TOOLKIT_DATA_SERIES_H
#define CTSPLINE_TOOLKIT_DATA_SERIES_H

#include "ctspline/residuals.h"
#include "toolkit/data/target.h"

typedef struct tk_imu_sample {
  int64_t t_ns;
  size_t line;
  double gyro[3];  /**< [rad/s] */
  double accel[3]; /**< [m/s^2] */
} tk_imu_sample;

/** At least one sample, at increasing times. */
typedef struct tk_imu_series {
  const char *path;
  size_t count;
  tk_imu_sample *samples;
} tk_imu_series;

void imu_series_free(tk_imu_series *imu);

/** The index of the first sample at or after a time; `count` if there is none. */
size_t imu_seek(const tk_imu_series *imu, int64_t t_ns);

typedef struct tk_pose_sample {
  int64_t t_ns;
  size_t line;
  cts_pose pose; /**< With a unit quaternion. */
} tk_pose_sample;

/** At least one pose, at increasing times. */
typedef struct tk_pose_series {
  const char *path;
  size_t count;
  tk_pose_sample *samples;
  size_t dropouts;     /**< Rows left out for a missing value or a quaternion of zeros. */
  bool lacks_attitude; /**< Only positions were given. Each rotation is then the identity. */
} tk_pose_series;

void pose_series_free(tk_pose_series *file);

typedef struct tk_scalar_sample {
  int64_t t_ns;
  double value;
} tk_scalar_sample;

/** At least one sample, at increasing times. Rows that share a stamp give their mean, and rows with
 *  a missing value are left out. */
typedef struct tk_scalar_series {
  const char *path;
  size_t count;
  tk_scalar_sample *samples;
} tk_scalar_series;

void scalar_series_free(tk_scalar_series *file);

/** At least one time, in the file's order and with its repeats. */
typedef struct tk_times {
  const char *path;
  size_t count;
  int64_t *t_ns;
} tk_times;

void times_free(tk_times *file);

typedef struct tk_frame {
  int64_t t_ns; /**< On the camera's clock. */
  const cts_corner *corners;
  size_t corner_count;
} tk_frame;

/** At least one frame, at increasing times. */
typedef struct tk_frame_series {
  const char *path;
  size_t frame_count;
  tk_frame *frames;
  size_t corner_count;
  cts_corner *corners; /**< Of all frames. */
  int *ids;
} tk_frame_series;

/** Looks the ids up again, in the same target under another numbering. */
void frames_look_up_points(tk_frame_series *file, const tk_target *target);

void frame_series_free(tk_frame_series *file);

#endif
