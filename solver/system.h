/* A problem's normal equations, and the points at which it is evaluated.
 *
 * Each residual's J^T J and J^T r go straight into the panels, so no Jacobian is kept. Factoring
 * works in place. Vectors in the tangent space have six numbers a cell, with zeros where a cell has
 * unused columns. */
#ifndef CTS_SOLVER_SYSTEM_H
#define CTS_SOLVER_SYSTEM_H

#include "solver/pattern.h"

/* Rows are multiplied together in batches of this many, which fit the first-level cache. */
enum { CTS_BATCH_ROWS = 48 };

/* Arrays of doubles, aligned for the kernels and padded by one vector of lanes; for free(). */
enum { CTS_TAIL_PADDING = 4 };
double *cts_new_zeros(size_t count);
double *cts_new_doubles(size_t count); /* Not initialised. */

/* Values for all blocks. */
typedef struct cts_point {
  double *values;  /* Those of the free blocks, one after the other. */
  double **blocks; /* Where each block's are. A constant one's stay in its own memory. */
} cts_point;

/* One cell's columns of the rows in a batch. Rows before `first`, and from `end` on, are zero. */
typedef struct cts_strip {
  int cell, first, end;
  double *rows;
} cts_strip;

/* What one thread needs to evaluate residuals. */
typedef struct cts_worker {
  const double **parameters;
  double **jacobians;
  double *outputs; /* A residual's rows, and then its Jacobians. */
  cts_strip *strips;
  double *strip_memory;
  int *strip_of_cell; /* -1 for none. */
} cts_worker;

/* Takes a batch's rows, whose strips are in order of cell. */
typedef struct cts_row_sink {
  void (*take)(void *context, const cts_strip *strips, int strip_count, const double *residuals,
               int rows);
  void *context;
} cts_row_sink;

/* How to treat a pivot that rounding has made too small. */
typedef enum cts_small_pivot {
  CTS_PIVOT_FAILS,    /* If it is not positive. */
  CTS_PIVOT_IS_RAISED /* To its damping. */
} cts_small_pivot;

typedef struct cts_system cts_system;

/* A chunk's cost; NaN if a residual fails. */
typedef double cts_chunk_kernel(const cts_system *system, const cts_chunk *chunk,
                                const cts_point *point, cts_worker *worker);

/* Cholesky's method, H + damping = U^T U. The gradient g becomes U^-T g. False if a pivot fails. */
typedef bool cts_eliminate_kernel(const cts_pattern *pattern, double *storage,
                                  const double *damping, cts_small_pivot rule);

typedef void cts_substitute_kernel(const cts_pattern *pattern, const double *factor, double *x);

/* The tiles of U^-1 M U^-T that the pattern has, where M is diagonal. */
typedef bool cts_invert_kernel(const cts_pattern *pattern, const double *factor, const double *M,
                               double *inverse);

/* The routines that are compiled once for each instruction set. */
typedef struct cts_solver_kernels {
  cts_chunk_kernel *find_cost, *linearize; /* The second also sums the chunk's panels. */
  cts_eliminate_kernel *eliminate;
  cts_substitute_kernel *find_step; /* Writes the step -H^-1 g. */
  /* Replace six vectors, which take a tile a cell, by U^-T or U^-1 times them. */
  cts_substitute_kernel *solve_forward, *solve_backward;
  cts_invert_kernel *invert;
} cts_solver_kernels;

extern const cts_solver_kernels cts_solver_kernels_portable, cts_solver_kernels_avx2;

struct cts_system {
  const cts_solver_problem *problem;
  const cts_solver_kernels *kernels;
  cts_pattern pattern;
  int column_count;
  int value_count; /* Of a point. */
  double *storage;
  cts_row_sink sink; /* If set, it gets the rows, and the panels are left alone. */

  /* For each block of CTS_TANGENT_OTHER, its PlusJacobian. */
  double **plus_jacobians;
  double *plus_jacobian_memory;

  cts_worker *workers;
  double *chunk_costs;
};

/* As cts_find_pattern. Free it also when this fails. */
cts_status cts_system_init(cts_system *system, const cts_solver_problem *problem, int max_cells);
void cts_system_free(cts_system *system);

/* A copy of the blocks' own values. Free it also when this fails. */
bool cts_point_init(const cts_system *system, cts_point *point);
void cts_point_free(cts_point *point);

/* Writes a point into the blocks' own memory. */
void cts_point_store(const cts_system *system, const cts_point *point);

/* to = from + scale * delta, on the manifolds and within the bounds. `scratch` is a vector. */
bool cts_point_plus(const cts_system *system, const cts_point *from, double scale,
                    const double *delta, double *scratch, cts_point *to);

/* Half the sum of the squared residuals, after their losses; NaN if one fails. */
double cts_system_cost(cts_system *system, const cts_point *point);

/* The same, and fills the panels; also NaN if they are not finite. Writes their gradient and their
 * diagonal into two vectors. */
double cts_system_linearize(cts_system *system, const cts_point *point, double *gradient,
                            double *diagonal);

#endif
