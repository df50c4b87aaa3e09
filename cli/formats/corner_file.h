/* The target corners that one camera saw: stamp, corner id and pixel in each row. */
#ifndef CTSPLINE_CLI_FORMATS_CORNER_FILE_H
#define CTSPLINE_CLI_FORMATS_CORNER_FILE_H

#include "ctspline/residuals.h"
#include "formats/target.h"

typedef struct cli_frame {
  int64_t t_ns; /**< On the camera's clock. */
  const cts_corner *corners;
  size_t corner_count;
} cli_frame;

/** At least one frame, at increasing times. */
typedef struct cli_corner_file {
  const char *path;
  size_t frame_count;
  cli_frame *frames;
  size_t corner_count;
  cts_corner *corners; /**< Of all frames. */
  int *ids;
} cli_corner_file;

/** Looks each id up in the target. */
bool corner_file_read(const char *path, const cli_target *target, cli_corner_file *file,
                      cli_diagnostics *d);

/** Looks the ids up again, in the same target under another numbering. */
void corner_file_look_up(cli_corner_file *file, const cli_target *target);

void corner_file_free(cli_corner_file *file);

#endif
