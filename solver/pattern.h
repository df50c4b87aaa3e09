/* Where everything goes in the normal equations, worked out before any arithmetic.
 *
 * The unknowns are packed, in order of elimination, into cells of six: a knot, or two biases. The
 * matrix is then made of 6x6 tiles. A cell's front is that cell and the later ones that it is
 * joined to when its turn comes; its panel holds its part of the gradient, which is the right-hand
 * side (rhs), and a tile for each of them. */
#ifndef CTS_SOLVER_PATTERN_H
#define CTS_SOLVER_PATTERN_H

#include "solver/problem.h"

enum {
  CTS_CELL = 6,
  CTS_TILE = CTS_CELL * CTS_CELL,
  CTS_PANEL_RHS = 8 /* The gradient's six numbers, padded so that the tiles stay aligned. */
};

/* Consecutive cells and the residuals that begin in them, which one thread sums. What they add to
 * later cells goes into private panels. Chunks do not depend on the number of threads, so neither
 * do results. */
typedef struct cts_chunk {
  int first_cell, end_cell;
  int first_private, end_private;
} cts_chunk;

typedef struct cts_private_panel {
  int cell;
  size_t offset; /* In the storage, after all the panels. */
} cts_private_panel;

typedef struct cts_pattern {
  int *columns; /* Each block's first; -1 if it is not free. */
  int cell_count;
  uint8_t *widths; /* How many of each cell's columns are in use. */

  int *residuals;       /* Sorted by their first cell. */
  int *residual_starts; /* Where those of each cell begin there, and then their count. */

  int *fronts;          /* One after the other, each in increasing order. */
  size_t *front_starts; /* Where each cell's begins there, and then their total. */
  int widest_front;

  cts_chunk *chunks;
  int chunk_count;
  cts_private_panel *private_panels; /* Each chunk's are in order of cell. */
  size_t storage_size;
} cts_pattern;

/* CTS_UNSUPPORTED as soon as a front has more than `max_cells`. Free it also when this fails. */
cts_status cts_find_pattern(const cts_solver_problem *problem, int max_cells, cts_pattern *pattern);

void cts_free_pattern(cts_pattern *pattern);

static inline const int *cts_front(const cts_pattern *pattern, int cell) {
  return pattern->fronts + pattern->front_starts[cell];
}

static inline int cts_front_size(const cts_pattern *pattern, int cell) {
  return (int)(pattern->front_starts[cell + 1] - pattern->front_starts[cell]);
}

/* Where a cell's panel begins in the storage. For cell_count, where the panels end. */
static inline size_t cts_panel_at(const cts_pattern *pattern, int cell) {
  return (size_t)cell * CTS_PANEL_RHS + pattern->front_starts[cell] * CTS_TILE;
}

/* Where the tile for the nth cell of the front begins in a panel. The first is on the diagonal. */
static inline size_t cts_tile_at(int n) { return CTS_PANEL_RHS + (size_t)n * CTS_TILE; }

/* Where the entry for two columns lies in the storage. If the pattern lacks it, that of a zero. */
static inline size_t cts_entry_at(const cts_pattern *pattern, int a, int b) {
  const int row = a < b ? a : b, column = a < b ? b : a, cell = row / CTS_CELL;
  const int *front = cts_front(pattern, cell), size = cts_front_size(pattern, cell);
  int n = 0;
  while (n < size && front[n] < column / CTS_CELL) ++n;
  if (n == size || front[n] != column / CTS_CELL) return CTS_CELL; /* The first panel's padding. */
  return cts_panel_at(pattern, cell) + cts_tile_at(n) +
         (size_t)(row % CTS_CELL * CTS_CELL + column % CTS_CELL);
}

#endif
