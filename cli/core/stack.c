#include "cli/core/stack.h"

bool stack_join(cts_cost *const *costs, size_t count, cts_cost **joined, cts_error *error) {
  if (count > 1) return cts_cost_stack(costs, count, joined, error) == CTS_OK;
  *joined = costs[0];
  return true;
}

bool stack_finish(tk_stack *stack, bool ok, cts_error *error) {
  const size_t count = stack->count;
  stack->count = 0;
  for (size_t i = 0; !ok && i < count; i++) cts_cost_destroy(stack->costs[i]);
  if (!ok || count == 0) return ok;
  cts_cost *cost = NULL;
  return stack_join(stack->costs, count, &cost, error) &&
         cts_add_cost(stack->problem, cost, error) == CTS_OK;
}

bool stack_add(tk_stack *stack, int64_t t_ns, cts_cost *cost, cts_error *error) {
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
