/* Parts of the inverse, from the factor H = U^T U. */
#include <stdlib.h>

#include "solver/kernels.h"
#include "solver/tile.h"

CTS_INLINE double *tile_of(double *vectors, int cell) { return vectors + (size_t)cell * CTS_TILE; }

void CTS_KERNEL(cts_solve_forward)(const cts_pattern *pattern, const double *factor,
                                   double *vectors) {
  for (int cell = 0; cell < pattern->cell_count; ++cell) {
    const double *panel = factor + cts_panel_at(pattern, cell);
    const int *front = cts_front(pattern, cell);
    tile_substitute(panel + cts_tile_at(0), true, tile_of(vectors, cell));
    for (int i = 1; i < cts_front_size(pattern, cell); ++i) {
      tile_add_atb(tile_of(vectors, front[i]), -1, panel + cts_tile_at(i), tile_of(vectors, cell),
                   CTS_CELL);
    }
  }
}

void CTS_KERNEL(cts_solve_backward)(const cts_pattern *pattern, const double *factor,
                                    double *vectors) {
  for (int cell = pattern->cell_count - 1; cell >= 0; --cell) {
    const double *panel = factor + cts_panel_at(pattern, cell);
    const int *front = cts_front(pattern, cell);
    for (int i = 1; i < cts_front_size(pattern, cell); ++i)
      tile_add_ab(tile_of(vectors, cell), -1, panel + cts_tile_at(i), tile_of(vectors, front[i]));
    tile_substitute(panel + cts_tile_at(0), false, tile_of(vectors, cell));
  }
}

/* Takahashi's recursion for one cell: docs/derivations.md, eq. 46. R is the cell's diagonal tile of
 * U, and S runs over the inverse's tiles in the rest of its front. */
static void invert_cell(const cts_pattern *pattern, int cell, const double *panel, const double *M,
                        double *W, double *inverse) {
  const int *front = cts_front(pattern, cell), size = cts_front_size(pattern, cell);
  const double *R = panel + cts_tile_at(0);
  double *row = inverse + cts_panel_at(pattern, cell), transposed[CTS_TILE];
  memset(row, 0, cts_tile_at(size) * sizeof *row);
  memcpy(W, panel, cts_tile_at(size) * sizeof *W);
  for (int i = 1; i < size; ++i) tile_substitute(R, false, W + cts_tile_at(i));
  for (int i = 1; i < size; ++i) {
    const int *known = cts_front(pattern, front[i]);
    const double *S = inverse + cts_panel_at(pattern, front[i]) + cts_tile_at(0);
    for (int j = i; j < size; ++j) {
      for (; *known != front[j]; ++known) S += CTS_TILE;
      tile_add_ab(row + cts_tile_at(j), -1, W + cts_tile_at(i), S);
      if (j == i) continue;
      tile_transpose(S, transposed);
      tile_add_ab(row + cts_tile_at(i), -1, W + cts_tile_at(j), transposed);
    }
  }

  double own[CTS_TILE] = {0}, *diagonal = row + cts_tile_at(0);
  for (int i = 0; i < CTS_CELL; ++i) own[(CTS_CELL + 1) * i] = M[CTS_CELL * cell + i];
  tile_substitute(R, false, own);
  tile_transpose(own, diagonal);
  tile_substitute(R, false, diagonal);
  for (int i = 1; i < size; ++i) {
    tile_transpose(row + cts_tile_at(i), transposed);
    tile_add_ab(diagonal, -1, W + cts_tile_at(i), transposed);
  }
  /* Rounding leaves a skew part, which the recursion could amplify. */
  tile_transpose(diagonal, transposed);
  for (int i = 0; i < CTS_TILE; ++i) diagonal[i] = (diagonal[i] + transposed[i]) / 2;
}

bool CTS_KERNEL(cts_invert)(const cts_pattern *pattern, const double *factor, const double *M,
                            double *inverse) {
  double *W = cts_new_zeros(cts_tile_at(pattern->widest_front));
  if (!W) return false;
  for (int cell = pattern->cell_count - 1; cell >= 0; --cell)
    invert_cell(pattern, cell, factor + cts_panel_at(pattern, cell), M, W, inverse);
  free(W);
  return true;
}
