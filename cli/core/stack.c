#include "core/stack.h"

bool stack_finish(cli_stack *stack, bool ok, cts_error *error) {
  const size_t count = stack->count;
  stack->count = 0;
  for (size_t i = 0; !ok && i < count; i++) cts_cost_destroy(stack->costs[i]);
  if (!ok || count == 0) return ok;
  cts_cost *cost = stack->costs[0];
  return (count == 1 || cts_cost_stack(stack->costs, count, &cost, error) == CTS_OK) &&
         cts_add_cost(stack->problem, cost, error) == CTS_OK;
}

bool stack_add(cli_stack *stack, int64_t t_ns, cts_cost *cost, cts_error *error) {
  const int64_t segment = (t_ns - stack->spline.start_ns) / stack->spline.spacing_ns;
  const bool joins = segment == stack->segment && stack->count < STACK_CAPACITY;
  if (!joins && !stack_finish(stack, true, error)) {
    cts_cost_destroy(cost);
    return false;
  }
  stack->segment = segment;
  stack->costs[stack->count++] = cost;
  return true;
}
