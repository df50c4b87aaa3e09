/* A least-squares problem, as the frontal solver reads it: blocks and residuals, and no sensors.
 * What is not a cts_cost stays opaque, and is reached through the host. docs/solver.md. */
#ifndef CTS_SOLVER_PROBLEM_H
#define CTS_SOLVER_PROBLEM_H

#include "ctspline/cost.h"
#include "ctspline/spline.h"

/* How a Jacobian by the stored numbers becomes one by the tangent. */
typedef enum cts_tangent {
  CTS_TANGENT_IDENTITY,
  CTS_TANGENT_QUATERNION, /* Ceres' own step, on a quaternion of 4 numbers or a pose of 7. */
  CTS_TANGENT_OTHER       /* By the host's plus_jacobian. */
} cts_tangent;

typedef struct cts_solver_block {
  double *values;
  int size;
  int tangent_size; /* 0 for a block that is constant. */
  cts_tangent tangent;
  int quaternion_at; /* These two are for CTS_TANGENT_QUATERNION. */
  bool wxyz;
  const void *manifold;        /* NULL for plain addition. */
  const double *lower, *upper; /* `size` bounds each, or NULL. */
} cts_solver_block;

typedef struct cts_solver_residual {
  const cts_cost *cost; /* One of the library's, to call directly; or NULL. */
  const void *function; /* Otherwise the host evaluates this. */
  const void *loss;     /* Or NULL. */
  const int *blocks;
  int block_count;
  int rows; /* 0 for a link, which only asks that its blocks' covariance be within reach. */
} cts_solver_residual;

/* One of a set of jobs. No two run at once with the same `worker`, which is below `threads`. */
typedef void cts_job(void *argument, int index, int worker);

/* Each has the contract of the Ceres method of that name. */
typedef struct cts_solver_host {
  void *context;
  bool (*evaluate)(void *context, const void *function, const double *const *parameters,
                   double *residuals, double **jacobians);
  void (*loss)(void *context, const void *loss, double squared_norm, double rho[3]);
  bool (*plus)(void *context, const void *manifold, const double *x, const double *delta,
               double *sum);
  bool (*plus_jacobian)(void *context, const void *manifold, const double *x, double *jacobian);

  /* Unless NULL, the blocks' own memory gets each point that is to be evaluated, and then this is
   * called. */
  void (*prepare_for_evaluation)(void *context, bool jacobians);

  /* Returns when all `count` jobs are done. */
  void (*run)(void *context, cts_job *job, void *argument, int count);
  int threads;
} cts_solver_host;

typedef struct cts_solver_problem {
  const cts_solver_block *blocks;
  int block_count;
  const cts_solver_residual *residuals; /* Each uses a free block. */
  int residual_count;

  /* The free blocks that residuals use, in order of elimination. Marginalisation keeps the last
   * `kept_count` of them. */
  const int *order;
  int free_count, kept_count;

  cts_isa isa;
  cts_solver_host host;
} cts_solver_problem;

#endif
