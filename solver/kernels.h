/* The members of cts_solver_kernels, in the instruction set that is being compiled. */
#ifndef CTS_SOLVER_KERNELS_H
#define CTS_SOLVER_KERNELS_H

#include "cost_functions/lanes.h"
#include "solver/system.h"

double CTS_KERNEL(cts_find_cost)(const cts_system *system, const cts_chunk *chunk,
                                 const cts_point *point, cts_worker *worker);
double CTS_KERNEL(cts_linearize)(const cts_system *system, const cts_chunk *chunk,
                                 const cts_point *point, cts_worker *worker);
bool CTS_KERNEL(cts_eliminate)(const cts_pattern *pattern, double *storage, const double *damping,
                               cts_small_pivot rule);
void CTS_KERNEL(cts_find_step)(const cts_pattern *pattern, const double *factor, double *step);
void CTS_KERNEL(cts_solve_forward)(const cts_pattern *pattern, const double *factor,
                                   double *vectors);
void CTS_KERNEL(cts_solve_backward)(const cts_pattern *pattern, const double *factor,
                                    double *vectors);
bool CTS_KERNEL(cts_invert)(const cts_pattern *pattern, const double *factor, const double *M,
                            double *inverse);

#endif
