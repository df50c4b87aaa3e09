/* A folder with one file for each sweep, and the times of their points. */
#ifndef CTSPLINE_EXPERIMENTS_LIDAR_SWEEP_FILES_H
#define CTSPLINE_EXPERIMENTS_LIDAR_SWEEP_FILES_H

#include "experiments/lidar/sweep.h"
#include "toolkit/io/table/table.h"

#define MAX_RANGE 1e4 /* [m] Beyond any lidar's, so the unit or the column is wrong. */

/** Visits the rows of a table of timestamp, x, y, z. */
bool read_point_table(const char *path, tk_row_visitor *visit, void *context, tk_diagnostics *d);

typedef enum point_clock {
  CLOCK_COMMON,    /**< The points' stamps run on from sweep to sweep. */
  CLOCK_PER_SWEEP, /**< They start anew in each. */
  CLOCK_AZIMUTH    /**< They have none. A sweep starts at -x, and turns clockwise seen from +z. */
} point_clock;

typedef struct sweep_folder {
  char **paths; /**< In the order of their numbers. */
  size_t count;
  point_clock clock;
  double unit_s;   /**< Of a common clock. */
  double period_s; /**< Without one, the middle of sweep k is at k times this. */
} sweep_folder;

/** Finds two or more .ply, .bin or .csv files. Close the folder also after a failure. */
bool sweep_folder_open(const char *path, double period_s, sweep_folder *folder, tk_diagnostics *d);

/** `previous` is the sweep before, of which only the times are read, or NULL. */
bool sweep_folder_read(const sweep_folder *folder, size_t index, const sweep *previous, sweep *s,
                       tk_diagnostics *d);

void sweep_folder_close(sweep_folder *folder);

#endif
