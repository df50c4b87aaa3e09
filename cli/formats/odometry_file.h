/* A vehicle's speed or its steering angle: a stamp and one value in each row. */
#ifndef CTSPLINE_CLI_FORMATS_ODOMETRY_FILE_H
#define CTSPLINE_CLI_FORMATS_ODOMETRY_FILE_H

#include "core/diagnostics.h"

typedef struct cli_scalar_sample {
  int64_t t_ns;
  double value;
} cli_scalar_sample;

/** At least one sample, at increasing times. Rows that share a stamp give their mean, and rows with
 *  a missing value are left out. */
typedef struct cli_odometry_file {
  const char *path;
  size_t count;
  cli_scalar_sample *samples;
} cli_odometry_file;

/** [m/s] */
bool speed_file_read(const char *path, cli_odometry_file *file, cli_diagnostics *d);

/** [rad] */
bool steering_file_read(const char *path, cli_odometry_file *file, cli_diagnostics *d);

void odometry_file_free(cli_odometry_file *file);

#endif
