#include "solver/givens.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

typedef struct givens {
  const cts_system *system;
  cts_givens_options options;
  double *row; /* A vector; all zeros between rows. */
  double residual;
} givens;

static void rotate(double c, double s, double *restrict kept, double *restrict left, int count) {
  for (int i = 0; i < count; ++i) {
    const double sum = c * kept[i] + s * left[i];
    left[i] = c * left[i] - s * kept[i];
    kept[i] = sum;
  }
}

/* Rotates the row with a cell's rows of U, until its entries in that cell are zero. */
static void clear_cell(givens *r, int cell) {
  const cts_pattern *pattern = &r->system->pattern;
  const int *front = cts_front(pattern, cell);
  double *panel = r->system->storage + cts_panel_at(pattern, cell);
  for (int k = 0; k < CTS_CELL; ++k) {
    const int column = CTS_CELL * cell + k;
    const double pivot = panel[cts_tile_at(0) + (size_t)k * (CTS_CELL + 1)], entry = r->row[column];
    const double floor = pivot == 0 && r->options.floors ? r->options.floors[column] : 0;
    if (entry * entry > floor && !(r->options.is_constant && r->options.is_constant[column])) {
      const double scale = 1 / sqrt(pivot * pivot + entry * entry);
      const double c = scale * pivot, s = scale * entry;
      for (int i = 0; i < cts_front_size(pattern, cell); ++i)
        rotate(c, s, panel + cts_tile_at(i) + CTS_CELL * k, r->row + CTS_CELL * front[i], CTS_CELL);
      rotate(c, s, panel + k, &r->residual, 1);
    }
    r->row[column] = 0;
  }
}

/* What is left of the row lies in the front of the cell just cleared. Returns -1 if nothing is. */
static int next_cell(const givens *r, int cell) {
  const int *front = cts_front(&r->system->pattern, cell);
  for (int i = 1; i < cts_front_size(&r->system->pattern, cell); ++i) {
    for (int k = 0; k < CTS_CELL; ++k) {
      if (r->row[CTS_CELL * front[i] + k] != 0) return front[i];
    }
  }
  return -1;
}

static void take_rows(void *context, const cts_strip *strips, int strip_count,
                      const double *residuals, int rows) {
  givens *r = context;
  for (int row = 0; row < rows && strip_count > 0; ++row) {
    for (const cts_strip *strip = strips; strip < strips + strip_count; ++strip) {
      memcpy(r->row + CTS_CELL * strip->cell, strip->rows + CTS_CELL * row,
             CTS_CELL * sizeof *r->row);
    }
    r->residual = residuals[row];
    for (int cell = strips->cell; cell >= 0; cell = next_cell(r, cell)) clear_cell(r, cell);
  }
}

cts_status cts_givens_qr(cts_system *system, const cts_point *point, cts_givens_options options) {
  const cts_pattern *pattern = &system->pattern;
  givens r = {system, options, cts_new_zeros((size_t)system->column_count), 0};
  if (!r.row) return CTS_OUT_OF_MEMORY;
  memset(system->storage, 0, cts_panel_at(pattern, pattern->cell_count) * sizeof(double));
  for (int column = 0; options.damping && column < system->column_count; ++column)
    system->storage[cts_entry_at(pattern, column, column)] = sqrt(options.damping[column]);

  system->sink = (cts_row_sink){take_rows, &r};
  double cost = 0;
  for (int i = 0; i < pattern->chunk_count; ++i)
    cost += system->kernels->linearize(system, &pattern->chunks[i], point, system->workers);
  system->sink = (cts_row_sink){0};
  free(r.row);
  return isfinite(cost) ? CTS_OK : CTS_FAILED;
}
