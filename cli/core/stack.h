/* Adding the samples of one sensor to a problem as one block a segment. */
#ifndef CTSPLINE_CLI_CORE_STACK_H
#define CTSPLINE_CLI_CORE_STACK_H

#include "ctspline/problem.h"

enum { STACK_CAPACITY = 64 };

/** Set the first two members, and zero the others. */
typedef struct tk_stack {
  cts_problem *problem;
  cts_spline_info spline; /**< With segments of one length. */
  int64_t segment;
  size_t count;
  cts_cost *costs[STACK_CAPACITY];
} tk_stack;

/** Takes ownership of the cost, also when it fails. Samples come in order of time. */
bool stack_add(tk_stack *stack, int64_t t_ns, cts_cost *cost, cts_error *error);

/** Adds the costs that still wait if `ok`, or else frees them. True if all went well. */
bool stack_finish(tk_stack *stack, bool ok, cts_error *error);

/** Makes one cost of `count` > 0, and takes ownership of them, also when it fails. */
bool stack_join(cts_cost *const *costs, size_t count, cts_cost **joined, cts_error *error);

#endif
