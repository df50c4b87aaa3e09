/* Calibration targets. Their frame is the world frame. */
#ifndef CTSPLINE_CLI_FORMATS_TARGET_H
#define CTSPLINE_CLI_FORMATS_TARGET_H

#include "core/diagnostics.h"

enum { CLI_MAX_GRID_SIDE = 200, CLI_MAX_CORNER_ID = 999999 };

typedef struct cli_aprilgrid {
  int columns;
  int rows;
  double tag_size; /**< [m] */
  double spacing;  /**< The gap between tags, as a share of their size. */
} cli_aprilgrid;

typedef enum cli_numbering {
  /** Basalt's: 4 tag + k, with k anticlockwise from the tag's corner nearest the origin. */
  NUMBERING_BY_TAG = 0,
  NUMBERING_BY_ROW /**< Kalibr's: along each row of corners, across all tags. */
} cli_numbering;

typedef struct cli_target {
  size_t point_count;
  double (*points)[3]; /**< By corner id; NaN for an id that a list of points leaves out. */
  cli_aprilgrid grid;  /**< Zeroed for other targets. */
  cli_numbering numbering;
} cli_target;

bool target_from_aprilgrid(const cli_aprilgrid *grid, cli_numbering numbering, cli_target *target,
                           cli_diagnostics *d);

/** An AprilGrid or a checkerboard in YAML or JSON, or a table of points. An AprilGrid is numbered
 *  by row if the file has Kalibr's target_type, and else by tag. */
bool target_read(const char *path, cli_target *target, cli_diagnostics *d);

void target_free(cli_target *target);

json_t *json_of_aprilgrid(const cli_aprilgrid *grid);

#endif
