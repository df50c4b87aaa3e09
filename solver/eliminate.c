/* Cholesky's method on the panels, and the step that follows: docs/derivations.md, eq. 40 to 42. */
#include "solver/kernels.h"
#include "solver/tile.h"

/* Factors a cell's diagonal tile, and carries its gradient along. The roots are left for the end,
 * since each pivot waits for the one before. Unused columns are skipped. A pivot that fails gets an
 * infinite reciprocal. */
CTS_INLINE bool factor_diagonal(double *panel, int cell, int width, const double *damping,
                                cts_small_pivot rule) {
  double *R = panel + cts_tile_at(0);
  double A[CTS_CELL][CTS_CELL + 1], reciprocals[CTS_CELL], sum = 0;
#pragma GCC unroll 6
  for (int i = 0; i < CTS_CELL; ++i) {
#pragma GCC unroll 6
    for (int j = i; j < CTS_CELL; ++j) A[i][j] = R[CTS_CELL * i + j];
    A[i][i] += damping[CTS_CELL * cell + i];
    A[i][CTS_CELL] = panel[i];
  }
#pragma GCC unroll 6
  for (int k = 0; k < CTS_CELL; ++k) {
    const double floor = rule == CTS_PIVOT_IS_RAISED ? damping[CTS_CELL * cell + k] : 0;
    if (CTS_LIKELY(k < width && A[k][k] > floor)) {
      reciprocals[k] = 1 / A[k][k];
    } else {
      reciprocals[k] = k < width ? 1 / floor : 0;
    }
#pragma GCC unroll 6
    for (int i = k + 1; i < CTS_CELL; ++i) {
#pragma GCC unroll 7
      for (int j = i; j <= CTS_CELL; ++j) A[i][j] -= A[k][i] * A[k][j] * reciprocals[k];
    }
  }
#pragma GCC unroll 6
  for (int k = 0; k < CTS_CELL; ++k) {
    const double scale = R[(CTS_CELL + 1) * k] = sqrt(reciprocals[k]);
#pragma GCC unroll 6
    for (int j = k + 1; j < CTS_CELL; ++j) R[CTS_CELL * k + j] = A[k][j] * scale;
    panel[k] = A[k][CTS_CELL] * scale;
    sum += scale;
  }
  return isfinite(sum);
}

/* Subtracts U^T U of a finished panel from the panels of the rest of its front: eq. 41. */
CTS_INLINE void update_front(const cts_pattern *pattern, int cell, const double *panel,
                             double *storage) {
  const int *front = cts_front(pattern, cell), size = cts_front_size(pattern, cell);
  for (int i = 1; i < size; ++i) {
    const double *U = panel + cts_tile_at(i);
    double *target = storage + cts_panel_at(pattern, front[i]);
    rhs_add_atx(target, -1, U, panel, CTS_CELL);
    const int *targets = cts_front(pattern, front[i]);
    target += cts_tile_at(0);
    for (int j = i; j < size; ++j) {
      for (; *targets != front[j]; ++targets) target += CTS_TILE;
      tile_add_atb(target, -1, U, panel + cts_tile_at(j), CTS_CELL);
    }
  }
}

bool CTS_KERNEL(cts_eliminate)(const cts_pattern *pattern, double *storage, const double *damping,
                               cts_small_pivot rule) {
  for (int cell = 0; cell < pattern->cell_count; ++cell) {
    double *panel = storage + cts_panel_at(pattern, cell);
    if (!factor_diagonal(panel, cell, pattern->widths[cell], damping, rule)) return false;
    for (int i = 1; i < cts_front_size(pattern, cell); ++i)
      tile_substitute(panel + cts_tile_at(0), true, panel + cts_tile_at(i));
    update_front(pattern, cell, panel, storage);
  }
  return true;
}

void CTS_KERNEL(cts_find_step)(const cts_pattern *pattern, const double *factor, double *step) {
  for (int cell = pattern->cell_count - 1; cell >= 0; --cell) {
    const double *panel = factor + cts_panel_at(pattern, cell), *R = panel + cts_tile_at(0);
    const int *front = cts_front(pattern, cell);
    lanes sums[CTS_TILE_VECTORS] = {{0}};
    for (int i = cts_front_size(pattern, cell) - 1; i > 0; --i) {
      lanes known[3];
      load_row_twice(step + CTS_CELL * front[i], known);
#pragma GCC unroll 9
      for (int v = 0; v < CTS_TILE_VECTORS; ++v)
        sums[v] += lanes_load(panel + cts_tile_at(i) + LANES * v) * known[v % 3];
    }
    double x[CTS_CELL];
#pragma GCC unroll 6
    for (int i = CTS_CELL - 1; i >= 0; --i) {
      const lanes whole = sums[i / 2 * 3 + i % 2 * 2], half = sums[i / 2 * 3 + 1];
      double sum = panel[i] + lanes_sum(whole)[0] + (half[i % 2 * 2] + half[i % 2 * 2 + 1]);
#pragma GCC unroll 6
      for (int j = CTS_CELL - 1; j > i; --j) sum += R[CTS_CELL * i + j] * x[j];
      x[i] = -sum * R[(CTS_CELL + 1) * i];
    }
    memcpy(step + CTS_CELL * cell, x, sizeof x);
  }
}
