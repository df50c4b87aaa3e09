/* The checks that the calls of problem.h and those of ceres.hpp share. */
#ifndef CTS_SHIM_CHECKS_H
#define CTS_SHIM_CHECKS_H

#include "cost_functions/error.h"
#include "shim/shim.h"

#ifdef __cplusplus
extern "C" {
#endif

/* Checks that there is a problem, and that it is not being solved. */
cts_status cts_check_problem(const cts_problem *problem, cts_error *error);

cts_status cts_check_jacobians(cts_jacobians jacobians, cts_error *error);

/* Checks a cost that the caller has handed over, and destroys it unless that and the checks
 * `so_far` went well. */
cts_status cts_accept_cost(cts_status so_far, cts_cost *cost, cts_error *error);

#ifdef __cplusplus
}
#endif

#endif
