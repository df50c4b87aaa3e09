#include "cost_functions/blocks.h"
#include "shim/shim.h"

cts_status cts_check_problem(const cts_problem *problem, cts_error *error) {
  CTS_TRY(cts_check_given(problem, "the problem", error));
  return cts_shim_is_solving(problem) ? CTS_INVALID(error, "the problem is being solved") : CTS_OK;
}

cts_status cts_check_jacobians(cts_jacobians jacobians, cts_error *error) {
  if ((unsigned)jacobians <= CTS_JACOBIANS_PRODUCT_RULE) return CTS_OK;
  return CTS_INVALID(error, "%d is no kind of Jacobians", (int)jacobians);
}

cts_status cts_accept_cost(cts_status so_far, cts_cost *cost, cts_error *error) {
  const cts_status status = so_far == CTS_OK ? cts_check_cost(cost, error) : so_far;
  if (status != CTS_OK) cts_cost_destroy(cost);
  return status;
}
