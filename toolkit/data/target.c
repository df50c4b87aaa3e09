#include "toolkit/data/target.h"

#include <math.h>
#include <stdlib.h>

const char *const family_names[FAMILY_COUNT] = {"tag36h11", "tag36h10", "tag25h9", "tag16h5"};

int grid_corner_id(const tk_aprilgrid *grid, tk_numbering numbering, int by_tag) {
  if (numbering == NUMBERING_BY_TAG) return by_tag;
  const int row = 2 * (by_tag / 4 / grid->columns) + tag_corner_y(by_tag % 4);
  return 2 * (row * grid->columns + by_tag / 4 % grid->columns) + tag_corner_x(by_tag % 4);
}

bool target_allocate(size_t point_count, tk_target *target) {
  *target = (tk_target){.point_count = point_count,
                        .points = calloc(point_count, sizeof *target->points)};
  return target->points;
}

bool target_from_aprilgrid(const tk_aprilgrid *grid, tk_numbering numbering, tk_target *target) {
  const int count = 4 * grid->columns * grid->rows;
  if (!target_allocate((size_t)count, target)) return false;
  target->grid = *grid;
  target->numbering = numbering;
  for (int by_tag = 0; by_tag < count; by_tag++) {
    const int tag[2] = {by_tag / 4 % grid->columns, by_tag / 4 / grid->columns};
    const int corner[2] = {tag_corner_x(by_tag % 4), tag_corner_y(by_tag % 4)};
    double *point = target->points[grid_corner_id(grid, numbering, by_tag)];
    for (int k = 0; k < 2; k++) {
      point[k] = grid->tag_size * (tag[k] * (1 + grid->spacing) + corner[k]);
    }
  }
  return true;
}

void target_extent(const tk_target *target, double low[3], double high[3]) {
  for (int k = 0; k < 3; k++) {
    low[k] = INFINITY;
    high[k] = -INFINITY;
    for (size_t i = 0; i < target->point_count; i++) {
      low[k] = fmin(low[k], target->points[i][k]);
      high[k] = fmax(high[k], target->points[i][k]);
    }
  }
}

void target_free(tk_target *target) {
  free(target->points);
  *target = (tk_target){0};
}
