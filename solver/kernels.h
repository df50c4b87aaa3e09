/* The members of cts_solver_kernels, in the instruction set that is being compiled. */
#ifndef CTS_SOLVER_KERNELS_H
#define CTS_SOLVER_KERNELS_H

#include "cost_functions/lanes.h"
#include "solver/system.h"

cts_chunk_kernel CTS_KERNEL(cts_find_cost), CTS_KERNEL(cts_linearize);
cts_eliminate_kernel CTS_KERNEL(cts_eliminate);
cts_substitute_kernel CTS_KERNEL(cts_find_step);
cts_substitute_kernel CTS_KERNEL(cts_solve_forward), CTS_KERNEL(cts_solve_backward);
cts_invert_kernel CTS_KERNEL(cts_invert);

#endif
