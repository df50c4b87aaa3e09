/* A sensor's source as the user names it: a file, or BAG:TOPIC, or a bag in which one topic fits.
 * Each call is as that for a file; `names` and `stamps` are refused with a bag. The source's name
 * must outlive the series. */
#ifndef CTSPLINE_TOOLKIT_IO_SENSORS_SOURCE_H
#define CTSPLINE_TOOLKIT_IO_SENSORS_SOURCE_H

#include "toolkit/data/rig.h"
#include "toolkit/data/series.h"
#include "toolkit/io/diagnostics.h"

enum { TK_MAX_SOURCES = 24 };

/** All that a command will read, so that a bag that several share is unpacked once. Starts zeroed.
 *  The calls below also take NULL for it. */
typedef struct tk_sources {
  size_t count;
  const char *names[TK_MAX_SOURCES];
  struct tk_bag_extract *extracts[TK_MAX_SOURCES]; /**< At the first name of each bag. */
} tk_sources;

/** Skips names that are NULL. */
void sources_announce(tk_sources *all, const char *const *names, size_t count);

void sources_free(tk_sources *all);

bool source_read_imu(tk_sources *all, const char *source, const char *names, tk_imu_series *imu,
                     tk_diagnostics *d);
bool source_read_poses(tk_sources *all, const char *source, const char *names,
                       const tk_times *stamps, tk_pose_series *poses, tk_diagnostics *d);
bool source_read_speed(tk_sources *all, const char *source, const char *names,
                       tk_scalar_series *speed, tk_diagnostics *d);
bool source_read_steering(tk_sources *all, const char *source, const char *names,
                          tk_scalar_series *steering, tk_diagnostics *d);
bool source_read_times(tk_sources *all, const char *source, const char *names, int64_t from_ns,
                       int64_t to_ns, tk_times *times, tk_diagnostics *d);
bool source_read_stamps(tk_sources *all, const char *source, const char *names, tk_times *stamps,
                        tk_diagnostics *d);

/** From the gyro's source and the accelerometer's, in this order. */
bool source_read_split_imu(tk_sources *all, const char *const sources[2],
                           const char *const names[2], tk_imu_series *imu, tk_diagnostics *d);

/** A bag adds one camera. */
bool source_read_cameras(tk_sources *all, const char *source, tk_rig *rig, tk_diagnostics *d);

/** Takes NULL. */
bool source_is_bag(const char *source);

/** Whether reading a source reads the file at `path`. Either may be NULL. */
bool source_uses_file(const char *source, const char *path);

#endif
