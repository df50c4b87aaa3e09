#include "toolkit/data/target.h"

#include <stdlib.h>

bool target_allocate(size_t point_count, tk_target *target) {
  *target = (tk_target){.point_count = point_count,
                        .points = calloc(point_count, sizeof *target->points)};
  return target->points;
}

bool target_from_aprilgrid(const tk_aprilgrid *grid, tk_numbering numbering, tk_target *target) {
  static const int corners[4][2] = {{0, 0}, {1, 0}, {1, 1}, {0, 1}};
  const int count = 4 * grid->columns * grid->rows;
  if (!target_allocate((size_t)count, target)) return false;
  target->grid = *grid;
  target->numbering = numbering;
  for (int by_tag = 0; by_tag < count; by_tag++) {
    const int tag[2] = {by_tag / 4 % grid->columns, by_tag / 4 / grid->columns};
    const int *corner = corners[by_tag % 4];
    const int by_row = (2 * tag[1] + corner[1]) * 2 * grid->columns + 2 * tag[0] + corner[0];
    double *point = target->points[numbering == NUMBERING_BY_TAG ? by_tag : by_row];
    for (int k = 0; k < 2; k++) {
      point[k] = grid->tag_size * (tag[k] * (1 + grid->spacing) + corner[k]);
    }
  }
  return true;
}

void target_free(tk_target *target) {
  free(target->points);
  *target = (tk_target){0};
}
