/* The files that describe a calibration target. */
#ifndef CTSPLINE_TOOLKIT_IO_RIG_TARGET_FILE_H
#define CTSPLINE_TOOLKIT_IO_RIG_TARGET_FILE_H

#include <stdio.h>

#include "toolkit/data/target.h"
#include "toolkit/io/diagnostics.h"

enum { TK_MAX_GRID_SIDE = 200, TK_MAX_CORNER_ID = 999999 };

/** An AprilGrid or a checkerboard in YAML or JSON, or a table of points. An AprilGrid is numbered
 *  by row if the file has Kalibr's target_type, and else by tag. */
bool target_read(const char *path, tk_target *target, tk_diagnostics *d);

/** Refuses a grid that has more ids than its family. One that comes with its corners may. */
bool aprilgrid_check_ids(const tk_aprilgrid *grid, tk_diagnostics *d);

json_t *json_of_aprilgrid(const tk_aprilgrid *grid);

/** In Kalibr's form. */
void aprilgrid_write_yaml(FILE *stream, const tk_aprilgrid *grid);

#endif
