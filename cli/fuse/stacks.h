/* The samples, grouped by segment into the residual blocks of a problem. */
#ifndef CTSPLINE_CLI_FUSE_STACKS_H
#define CTSPLINE_CLI_FUSE_STACKS_H

#include "cli/core/stack.h"
#include "cli/fuse/measurements.h"

/** Some consecutive samples of each sensor. */
typedef struct fuse_stack {
  uint32_t first[SENSOR_COUNT]; /**< A table, of at most 1 GiB, has no more rows than this holds. */
  uint8_t counts[SENSOR_COUNT];
  cts_cost *cost; /**< The problem's; NULL if it is in none. */
} fuse_stack;

/** Starts zeroed. */
typedef struct fuse_stacks {
  fuse_stack *items;
  size_t count;
  size_t capacity;
} fuse_stacks;

/** Appends the samples that are in the sensors' reach, in order of time. */
bool fuse_stacks_list(const fuse_sensors *sensors, fuse_stacks *stacks, cts_error *error);

typedef struct fuse_term {
  fuse_sensor sensor;
  size_t sample;
} fuse_term;

/** A stack's samples in the order of its rows. Returns their number. */
size_t fuse_stack_terms(const fuse_stack *stack, fuse_term terms[STACK_CAPACITY]);

/** Makes a stack's cost, which is the caller's. */
bool fuse_stack_cost(const fuse_sensors *sensors, const fuse_stack *stack, cts_cost **cost,
                     cts_error *error);

/** Gives every stack its cost, and adds that to the problem. */
bool fuse_stacks_add(cts_problem *problem, const fuse_sensors *sensors, fuse_stacks *stacks,
                     cts_error *error);

/** Frees the list, but no cost. */
void fuse_stacks_free(fuse_stacks *stacks);

#endif
