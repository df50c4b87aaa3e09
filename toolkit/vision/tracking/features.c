#include "toolkit/vision/tracking/features.h"

#include <math.h>
#include <stdlib.h>

#include "toolkit/vision/tracking/klt.h"

#define LEAST_STRENGTH 2.0 /* [grey levels / px] Twice what KLT needs, to leave room for blur. */

/* Sums of products of central differences. */
typedef struct tensor {
  int xx, xy, yy;
} tensor;

static double cell_centre(ptrdiff_t index) { return CELL_SIDE * ((double)index + 0.5) - 0.5; }

static tensor sum_cell(const uint8_t *corner, ptrdiff_t stride) {
  tensor sum = {0};
  for (const uint8_t *row = corner; row < corner + CELL_SIDE * stride; row += stride) {
    for (const uint8_t *p = row; p < row + CELL_SIDE; p++) {
      const int dx = p[1] - p[-1], dy = p[stride] - p[-stride];
      sum = (tensor){sum.xx + dx * dx, sum.xy + dx * dy, sum.yy + dy * dy};
    }
  }
  return sum;
}

/* Over 3 x 3 cells, with binomial weights. */
static double strength_around(const tensor *cell, ptrdiff_t columns) {
  tensor sum = {0};
  for (int y = -1; y <= 1; y++) {
    for (int x = -1; x <= 1; x++) {
      const tensor *t = &cell[y * columns + x];
      const int w = (2 - abs(x)) * (2 - abs(y));
      sum = (tensor){sum.xx + w * t->xx, sum.xy + w * t->xy, sum.yy + w * t->yy};
    }
  }
  const double weights = 16 * CELL_SIDE * CELL_SIDE;
  return sqrt(fabs(least_eigenvalue(sum.xx, sum.xy, sum.yy)) / weights) / 2;
}

static int stronger_first(const void *a, const void *b) {
  const tk_candidate *first = a, *second = b;
  return (first->strength < second->strength) - (first->strength > second->strength);
}

/* Adds either the peaks or the others, of the cells where a patch fits into the image. */
static void collect(const double *strengths, ptrdiff_t columns, ptrdiff_t rows, bool peaks,
                    tk_candidates *candidates) {
  const ptrdiff_t margin = KLT_WINDOW / 2 / CELL_SIDE;
  for (ptrdiff_t y = margin; y < rows - margin; y++) {
    for (ptrdiff_t x = margin; x < columns - margin; x++) {
      const double *s = &strengths[y * columns + x];
      const bool is_peak = *s > s[-1] && *s >= s[1] && *s > s[-columns] && *s >= s[columns];
      if (*s > LEAST_STRENGTH && is_peak == peaks)
        candidates->items[candidates->count++] =
            (tk_candidate){{cell_centre(x), cell_centre(y)}, *s};
    }
  }
}

bool features_find(const tk_level *image, tk_candidates *candidates) {
  const ptrdiff_t columns = image->width / CELL_SIDE, rows = image->height / CELL_SIDE;
  const size_t room = (size_t)(columns * rows) + 1;
  tensor *cells = calloc(room, sizeof *cells);
  double *strengths = calloc(room, sizeof *strengths);
  *candidates = (tk_candidates){.items = malloc(room * sizeof *candidates->items)};
  const bool has_memory = cells && strengths && candidates->items;
  for (ptrdiff_t y = 0; has_memory && y < rows; y++) {
    const uint8_t *row = image->origin + CELL_SIDE * y * image->stride;
    for (ptrdiff_t x = 0; x < columns; x++)
      cells[y * columns + x] = sum_cell(row + CELL_SIDE * x, image->stride);
  }
  for (ptrdiff_t y = 1; has_memory && y < rows - 1; y++) {
    for (ptrdiff_t x = 1; x < columns - 1; x++)
      strengths[y * columns + x] = strength_around(&cells[y * columns + x], columns);
  }
  if (has_memory) {
    collect(strengths, columns, rows, true, candidates);
    candidates->peaks = candidates->count;
    qsort(candidates->items, candidates->peaks, sizeof(tk_candidate), stronger_first);
    collect(strengths, columns, rows, false, candidates);
  }
  free(cells);
  free(strengths);
  return has_memory;
}

bool region_holds(const tk_image *region, const double pixel[2]) {
  const double x = (pixel[0] + 0.5) / CELL_SIDE, y = (pixel[1] + 0.5) / CELL_SIDE;
  return x >= 0 && y >= 0 && x < region->width && y < region->height &&
         region->pixels[(ptrdiff_t)y * region->width + (ptrdiff_t)x];
}

void region_clear_around(tk_image *region, const double pixel[2], double radius) {
  const ptrdiff_t left = (ptrdiff_t)fmax(0, (pixel[0] - radius) / CELL_SIDE);
  const ptrdiff_t top = (ptrdiff_t)fmax(0, (pixel[1] - radius) / CELL_SIDE);
  for (ptrdiff_t y = top; y < region->height && cell_centre(y) < pixel[1] + radius; y++) {
    for (ptrdiff_t x = left; x < region->width && cell_centre(x) < pixel[0] + radius; x++) {
      const double dx = cell_centre(x) - pixel[0], dy = cell_centre(y) - pixel[1];
      if (dx * dx + dy * dy < radius * radius) region->pixels[y * region->width + x] = 0;
    }
  }
}
