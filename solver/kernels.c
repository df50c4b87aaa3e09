#include "solver/kernels.h"

const cts_solver_kernels CTS_KERNEL(cts_solver_kernels) = {
    .find_cost = CTS_KERNEL(cts_find_cost),
    .linearize = CTS_KERNEL(cts_linearize),
    .eliminate = CTS_KERNEL(cts_eliminate),
    .find_step = CTS_KERNEL(cts_find_step),
    .solve_forward = CTS_KERNEL(cts_solve_forward),
    .solve_backward = CTS_KERNEL(cts_solve_backward),
    .invert = CTS_KERNEL(cts_invert)};
