/* Calibration targets. Their frame is the world frame. */
#ifndef CTSPLINE_TOOLKIT_DATA_TARGET_H
#define CTSPLINE_TOOLKIT_DATA_TARGET_H

#include <stdbool.h>
#include <stddef.h>

typedef enum tk_family_name {
  FAMILY_36H11 = 0,
  FAMILY_36H10,
  FAMILY_25H9,
  FAMILY_16H5,
  FAMILY_COUNT
} tk_family_name;

/** Such as "tag36h11". */
extern const char *const family_names[FAMILY_COUNT];

/** Its ids count along x, row after row. */
typedef struct tk_aprilgrid {
  int columns;
  int rows;
  double tag_size; /**< [m] */
  double spacing;  /**< The gap between tags, as a share of their size. */
  int first_id;
  tk_family_name family;
} tk_aprilgrid;

static inline bool grid_has_id(const tk_aprilgrid *grid, int id) {
  return id >= grid->first_id && id - grid->first_id < grid->columns * grid->rows;
}

/* Where a tag has its corner k, in units of its side. */
static inline int tag_corner_x(int k) { return k == 1 || k == 2; }
static inline int tag_corner_y(int k) { return k >= 2; }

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

/** The id that a numbering gives to the corner that is `by_tag` in NUMBERING_BY_TAG. */
int grid_corner_id(const tk_aprilgrid *grid, tk_numbering numbering, int by_tag);

/* Each is false when out of memory. */
bool target_allocate(size_t point_count, tk_target *target);
bool target_from_aprilgrid(const tk_aprilgrid *grid, tk_numbering numbering, tk_target *target);

/** The least and the greatest of each coordinate of its points. */
void target_extent(const tk_target *target, double low[3], double high[3]);

void target_free(tk_target *target);

#endif
