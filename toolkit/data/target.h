/* Calibration targets. Their frame is the world frame. */
#ifndef CTSPLINE_TOOLKIT_DATA_TARGET_H
#define CTSPLINE_TOOLKIT_DATA_TARGET_H

#include <stdbool.h>
#include <stddef.h>

typedef struct tk_aprilgrid {
  int columns;
  int rows;
  double tag_size; /**< [m] */
  double spacing;  /**< The gap between tags, as a share of their size. */
} tk_aprilgrid;

typedef enum tk_numbering {
  /** Basalt's: 4 tag + k, with k anticlockwise from the tag's corner nearest the origin. */
  NUMBERING_BY_TAG = 0,
  NUMBERING_BY_ROW /**< Kalibr's: along each row of corners, across all tags. */
} tk_numbering;

typedef struct tk_target {
  size_t point_count;
  double (*points)[3]; /**< By corner id; NaN for an id that a list of points leaves out. */
  tk_aprilgrid grid;   /**< Zeroed for other targets. */
  tk_numbering numbering;
} tk_target;

/* Each is false when out of memory. */
bool target_allocate(size_t point_count, tk_target *target);
bool target_from_aprilgrid(const tk_aprilgrid *grid, tk_numbering numbering, tk_target *target);

void target_free(tk_target *target);

#endif
