/* Calibration targets. Their frame is the world frame. */
#ifndef CTSPLINE_CLI_FORMATS_TARGET_H
#define CTSPLINE_CLI_FORMATS_TARGET_H

#include "core/diagnostics.h"

enum { CLI_MAX_GRID_SIDE = 200 };

typedef struct cli_aprilgrid {
  int columns;
  int rows;
  double tag_size; /**< [m] */
  double spacing;  /**< The gap between tags, as a share of their size. */
} cli_aprilgrid;

typedef struct cli_target {
  size_t point_count;
  double (*points)[3]; /**< By corner id. */
} cli_target;

/** Corner id = 4 tag + k, with k anticlockwise from the tag's corner nearest the origin. */
bool target_from_aprilgrid(const cli_aprilgrid *grid, cli_target *target, cli_diagnostics *d);

bool target_read(const char *path, cli_target *target, cli_diagnostics *d);

void target_free(cli_target *target);

json_t *json_of_aprilgrid(const cli_aprilgrid *grid);

#endif
