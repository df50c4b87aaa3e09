/* Poses at known times: TUM's format, EuRoC's, or any table that names its columns. */
#ifndef CTSPLINE_CLI_FORMATS_POSE_FILE_H
#define CTSPLINE_CLI_FORMATS_POSE_FILE_H

#include "core/diagnostics.h"

typedef struct cli_pose_sample {
  int64_t t_ns;
  size_t line;
  cts_pose pose; /**< With a unit quaternion. */
} cli_pose_sample;

/** At least one pose, at increasing times. */
typedef struct cli_pose_file {
  const char *path;
  size_t count;
  cli_pose_sample *samples;
  size_t dropouts; /**< Rows left out for a missing value or a quaternion of zeros. */
} cli_pose_file;

bool pose_file_read(const char *path, cli_pose_file *file, cli_diagnostics *d);

void pose_file_free(cli_pose_file *file);

#endif
