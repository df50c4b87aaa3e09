/* Arithmetic on 6x6 tiles, row-major. One product carries nearly all of the solver's work.
 *
 * Two rows of six fill three vectors of four, so a tile is nine vectors and no lane is idle. */
#ifndef CTS_SOLVER_TILE_H
#define CTS_SOLVER_TILE_H

#include "cost_functions/lanes.h"
#include "solver/pattern.h"

enum { CTS_TILE_VECTORS = CTS_TILE / LANES };

/* A row of six, twice over. */
CTS_INLINE void load_row_twice(const double row[CTS_CELL], lanes twice[3]) {
  twice[0] = lanes_load(row);
  twice[2] = lanes_load(row + 2);
  twice[1] = SHUFFLE(twice[2], twice[0], 2, 3, 4, 5);
}

/* tile += sign * (the sum over k < depth of column k of a, times row k of b), where entry i of that
 * column is a[k * a_step + i * a_stride]. */
CTS_INLINE void tile_add_product(double *restrict tile, double sign, const double *a, int a_step,
                                 int a_stride, const double *b, int depth) {
  lanes sums[CTS_TILE_VECTORS];
#pragma GCC unroll 9
  for (int i = 0; i < CTS_TILE_VECTORS; ++i) sums[i] = lanes_load(tile + LANES * i);
#pragma GCC unroll 1
  for (int k = 0; k < depth; ++k, a += a_step, b += CTS_CELL) {
    lanes row[3];
    load_row_twice(b, row);
#pragma GCC unroll 3
    for (int pair = 0; pair < 3; ++pair) {
      const lanes upper = splat(a[2 * pair * a_stride]),
                  lower = splat(a[(2 * pair + 1) * a_stride]);
      const lanes factors[3] = {upper, lanes_join_halves(upper, lower), lower};
#pragma GCC unroll 3
      for (int i = 0; i < 3; ++i) {
        lanes *sum = &sums[3 * pair + i];
        *sum = sign > 0 ? *sum + factors[i] * row[i] : *sum - factors[i] * row[i];
      }
    }
  }
#pragma GCC unroll 9
  for (int i = 0; i < CTS_TILE_VECTORS; ++i) lanes_store(tile + LANES * i, sums[i]);
}

/* tile += sign * a^T b, where a and b have `depth` rows of six. */
CTS_INLINE void tile_add_atb(double *tile, double sign, const double *a, const double *b,
                             int depth) {
  tile_add_product(tile, sign, a, CTS_CELL, 1, b, depth);
}

/* tile += sign * a b */
CTS_INLINE void tile_add_ab(double *tile, double sign, const double *a, const double *b) {
  tile_add_product(tile, sign, a, 1, CTS_CELL, b, CTS_CELL);
}

/* rhs +=  sign * a^T x, where a has `depth` rows of six and `rhs` is a panel's. */
CTS_INLINE void rhs_add_atx(double rhs[CTS_PANEL_RHS], double sign, const double *a,
                            const double *x, int depth) {
  lanes low = splat(0), high = splat(0);
  for (int k = 0; k < depth; ++k, a += CTS_CELL) {
    low += x[k] * lanes_load(a);
    high += x[k] * lanes_load(a + 2);
  }
  lanes_store(rhs, lanes_load(rhs) + sign * low);
  lanes_store(rhs + LANES, lanes_load(rhs + LANES) + sign * lanes_shift2(high, splat(0)));
}

/* A factored diagonal tile holds the upper triangle R, with reciprocals on its diagonal. These two
 * replace a tile by R^-T or R^-1 times it. */
CTS_INLINE void tile_substitute(const double *restrict R, bool transposed, double *restrict tile) {
  lanes low[CTS_CELL], high[CTS_CELL];
#pragma GCC unroll 6
  for (int n = 0; n < CTS_CELL; ++n) {
    const int i = transposed ? n : CTS_CELL - 1 - n;
    low[i] = lanes_load(tile + CTS_CELL * i);
    high[i] = lanes_load(tile + CTS_CELL * i + 2);
#pragma GCC unroll 6
    for (int m = 0; m < n; ++m) {
      const int k = transposed ? m : CTS_CELL - 1 - m;
      const double entry = transposed ? R[CTS_CELL * k + i] : R[CTS_CELL * i + k];
      low[i] -= entry * low[k];
      high[i] -= entry * high[k];
    }
    low[i] *= R[(CTS_CELL + 1) * i];
    high[i] *= R[(CTS_CELL + 1) * i];
  }
#pragma GCC unroll 3
  for (int i = 0; i < CTS_CELL; i += 2) {
    lanes_store(tile + CTS_CELL * i, low[i]);
    lanes_store(tile + CTS_CELL * i + LANES, lanes_shift2(high[i], low[i + 1]));
    lanes_store(tile + CTS_CELL * i + 2 * LANES, high[i + 1]);
  }
}

CTS_INLINE void tile_transpose(const double *restrict tile, double *restrict transposed) {
  for (int i = 0; i < CTS_CELL; ++i) {
    for (int j = 0; j < CTS_CELL; ++j) transposed[CTS_CELL * j + i] = tile[CTS_CELL * i + j];
  }
}

#endif
