/* The C face of the library's C++. Arguments have been checked, except against what a problem
 * already holds. No exception passes through these calls. */
#ifndef CTS_SHIM_H
#define CTS_SHIM_H

#include "cost_functions/error.h"
#include "ctspline/problem.h"

#ifdef __cplusplus
extern "C" {
#endif

/* These three checks are shared by the calls of problem.h and those of ceres.hpp. */

/* Checks that there is a problem, and that it is not being solved. */
cts_status cts_check_problem(const cts_problem *problem, cts_error *error);

cts_status cts_check_jacobians(cts_jacobians jacobians, cts_error *error);

/* Checks a cost that the caller has handed over, and destroys it unless that and the checks
 * `so_far` went well. */
cts_status cts_accept_cost(cts_status so_far, cts_cost *cost, cts_error *error);

cts_status cts_shim_create(const cts_problem_options *options, cts_problem **problem,
                           cts_error *error);

bool cts_shim_is_solving(const cts_problem *problem);

/* These two take ownership of the costs, also when they fail. */
cts_status cts_shim_add(cts_problem *problem, cts_cost *const *costs, size_t count,
                        cts_error *error);
cts_status cts_shim_wrap(cts_cost *cost, cts_jacobians jacobians, cts_cost **wrapped,
                         cts_error *error);

/* 0 for a block that is not in the problem. */
int cts_shim_block_size(const cts_problem *problem, const double *block);

/* Whether a number lies in a block of the problem, past its first. */
bool cts_shim_is_inside_a_block(cts_problem *problem, const double *number);

void cts_shim_set_constant(cts_problem *problem, double *block, bool constant);
cts_status cts_shim_set_bounds(cts_problem *problem, double *block, int index, double lower,
                               double upper, cts_error *error);

/* `held`, unless NULL, marks the entries to hold of a Euclidean block. */
cts_status cts_shim_set_manifold(cts_problem *problem, const cts_block *block, const uint32_t *held,
                                 cts_error *error);

/* With its residuals. Takes a block that is not in the problem, and NULL. */
cts_status cts_shim_remove_block(cts_problem *problem, const double *block, cts_error *error);

/* The same, and leaves a prior. The list may hold such blocks too. */
cts_status cts_shim_marginalize(cts_problem *problem, double *const *blocks, size_t count,
                                cts_error *error);

/* The covariance, or its `sigmas`. */
cts_status cts_shim_covariance(cts_problem *problem, double *const *blocks, size_t count,
                               size_t size, bool sigmas, double *result, cts_error *error);

/* The derivatives of a pose's six numbers, position first, by one block of a knot. */
typedef struct cts_knot_derivatives {
  const double *values; /* They may lie inside a larger block of the problem. */
  int size;
  double rows[6][7];
} cts_knot_derivatives;

typedef struct cts_pose_derivatives {
  int block_count;
  cts_knot_derivatives blocks[2 * CTS_MAX_ORDER];
} cts_pose_derivatives;

/* Gives the derivatives of one of many poses, which together would take much memory. */
typedef cts_status cts_pose_source(const void *context, size_t index, cts_pose_derivatives *pose,
                                   cts_error *error);

cts_status cts_shim_pose_covariances(cts_problem *problem, cts_pose_source *source,
                                     const void *context, size_t count, double *covariances,
                                     cts_error *error);

cts_status cts_shim_count_outside(cts_problem *problem, size_t *count, cts_error *error);

cts_status cts_shim_solve(cts_problem *problem, const cts_solver_options *options,
                          cts_summary *summary, cts_error *error);

#ifdef __cplusplus
}
#endif

#endif
