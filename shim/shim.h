/* The C face of the library's C++. Arguments have been checked, except against what a problem
 * already holds. No exception passes through these calls. */
#ifndef CTS_SHIM_H
#define CTS_SHIM_H

#include "ctspline/problem.h"

#ifdef __cplusplus
extern "C" {
#endif

cts_status cts_shim_create(const cts_problem_options *options, cts_problem **problem,
                           cts_error *error);
void cts_shim_destroy(cts_problem *problem);

/* These two take ownership of the cost, also when they fail. */
cts_status cts_shim_add(cts_problem *problem, cts_cost *cost, cts_error *error);
cts_status cts_shim_wrap(cts_cost *cost, cts_jacobians jacobians, cts_cost **wrapped,
                         cts_error *error);

/* 0 for a block that is not in the problem. */
int cts_shim_block_size(const cts_problem *problem, const double *block);

void cts_shim_set_constant(cts_problem *problem, double *block, bool constant);
cts_status cts_shim_set_bounds(cts_problem *problem, double *block, int index, double lower,
                               double upper, cts_error *error);
cts_status cts_shim_set_manifold(cts_problem *problem, const cts_block *block, cts_error *error);

cts_status cts_shim_solve(cts_problem *problem, const cts_solver_options *options,
                          cts_summary *summary, cts_error *error);

#ifdef __cplusplus
}
#endif

#endif
