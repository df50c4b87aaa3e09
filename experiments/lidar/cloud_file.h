/* Point clouds in PLY files and in KITTI's .bin. */
#ifndef CTSPLINE_EXPERIMENTS_LIDAR_CLOUD_FILE_H
#define CTSPLINE_EXPERIMENTS_LIDAR_CLOUD_FILE_H

#include "experiments/common/experiment.h"

typedef struct raw_point {
  double point[3];
  double time; /**< As the file has it, or 0. */
} raw_point;

/** Starts zeroed. Its points are yours to free, also after a failure. */
typedef struct cloud {
  raw_point *points;
  size_t count, capacity;
} cloud;

/** Leaves out a point that is not finite, or too near to be anything but a missing return. */
bool cloud_append(cloud *c, const raw_point *point, tk_diagnostics *d);

/** The vertices of a text or binary file, in which they are the first element. */
bool ply_read(const char *path, cloud *c, tk_diagnostics *d);

/** Four little-endian floats a point: x, y, z and the reflectance. */
bool kitti_read(const char *path, cloud *c, tk_diagnostics *d);

/** The header for that many points of three such floats. */
void ply_write_header(FILE *stream, size_t count);

/** Up to 4 numbers, as such floats. */
void write_floats(FILE *stream, const double *values, int count);

#endif
