#include "cost_functions/raw_residuals.h"

#include <math.h>
#include <stdlib.h>

#include "cost_functions/composite.h"

extern const cts_sensor_kernel cts_plain_frame_kernel;

/* A frame is evaluated this many corners at a time, so that its rows need no allocation. */
enum { CHUNK = 256 };

/* Where a walk over a cost puts what it finds. The pointers move on, and may be NULL. */
typedef struct findings {
  double *rows;
  bool *flags; /* For each point, whether it is outside. */
  size_t outside;
} findings;

static bool has_type(const cts_cost *cost, cts_residual_type type) {
  return cost->internal && *(const cts_residual_type *)cost->internal == type;
}

static bool is_frame(const cts_cost *cost) {
  return has_type(cost, CTS_RESIDUAL_FRAME) || has_type(cost, CTS_RESIDUAL_COMPRESSED_FRAME);
}

/* How many points a cost that is no stack projects. */
static int count_points(const cts_cost *cost) {
  if (is_frame(cost))
    return ((const cts_lens *)cts_setup_of((const cts_residual *)cost)->settings)->corner_count;
  return has_type(cost, CTS_RESIDUAL_PROJECTION) || has_type(cost, CTS_RESIDUAL_INVERSE_DEPTH);
}

size_t cts_count_raw_rows(const cts_cost *cost) {
  if (!has_type(cost, CTS_RESIDUAL_STACK)) {
    return (size_t)(is_frame(cost) ? 2 * count_points(cost) : cost->residual_count);
  }
  const cts_composite *stack = (const cts_composite *)cost;
  size_t rows = 0;
  for (size_t i = 0; i < stack->term_count; ++i) rows += cts_count_raw_rows(stack->terms[i]);
  return rows;
}

/* At the blocks' current values. Only sums and users' costs can have so many that it allocates. */
static cts_status evaluate_now(const cts_cost *cost, double *rows, cts_error *error) {
  const double *few[CTS_MAX_BLOCKS] = {NULL};
  const double **parameters =
      cost->block_count <= CTS_MAX_BLOCKS ? few : malloc((size_t)cost->block_count * sizeof *few);
  if (!parameters) return CTS_NO_MEMORY(error);
  for (int i = 0; i < cost->block_count; ++i) parameters[i] = cost->blocks[i].values;
  const bool finite = cost->evaluate(cost, parameters, rows, NULL);
  if (parameters != few) free(parameters);
  if (finite) return CTS_OK;
  return CTS_FAIL(error, CTS_FAILED, "the cost has no finite result at its blocks' current values");
}

/* Evaluates a copy of a camera's residual that has `count` points from `first` on, plain rows and
 * no loss, and that marks the points outside. */
static cts_status evaluate_points(const cts_residual *residual, int first, int count, double *rows,
                                  cts_error *error) {
  cts_setup setup = *cts_setup_of(residual);
  cts_lens lens = *(const cts_lens *)setup.settings;
  lens.corner_loss = (cts_loss){0};
  lens.outside = CTS_OUTSIDE_IS_MARKED;
  setup.settings = &lens;
  cts_residual part = *residual;
  part.cost.internal = &setup;
  if (is_frame(&residual->cost)) {
    lens.corner_count = count;
    part.measured = (const cts_corner *)residual->measured + first;
    part.cost.residual_count = 2 * count;
  }
  if (setup.type == CTS_RESIDUAL_COMPRESSED_FRAME) {
    part.cost.evaluate = cts_kernel_on(&cts_plain_frame_kernel, setup.kernel->isa)->evaluate;
  }
  return evaluate_now(&part.cost, rows, error);
}

static bool is_beyond_infinity(const cts_residual *residual) {
  const cts_setup *setup = cts_setup_of(residual);
  return setup->type == CTS_RESIDUAL_INVERSE_DEPTH &&
         *residual->cost.blocks[setup->parameters[CTS_CAMERA_LANDMARK].block].values < 0;
}

static cts_status walk_points(const cts_residual *residual, findings *found, cts_error *error) {
  const int points = count_points(&residual->cost);
  for (int first = 0; first < points; first += CHUNK) {
    const int count = points - first < CHUNK ? points - first : CHUNK;
    double rows[CHUNK][2];
    CTS_TRY(evaluate_points(residual, first, count, (double *)rows, error));
    for (int i = 0; i < count; ++i) {
      const bool outside = rows[i][0] == CTS_OUTSIDE_MARK || is_beyond_infinity(residual);
      found->outside += outside;
      if (found->flags) *found->flags++ = outside;
      for (int axis = 0; found->rows && axis < 2; ++axis) {
        *found->rows++ = outside ? INFINITY : rows[i][axis];
      }
    }
  }
  return CTS_OK;
}

static cts_status walk(const cts_cost *cost, findings *found, cts_error *error) {
  if (has_type(cost, CTS_RESIDUAL_STACK)) {
    const cts_composite *stack = (const cts_composite *)cost;
    for (size_t i = 0; i < stack->term_count; ++i) CTS_TRY(walk(stack->terms[i], found, error));
    return CTS_OK;
  }
  if (count_points(cost) > 0) return walk_points((const cts_residual *)cost, found, error);
  if (!found->rows) return CTS_OK;
  CTS_TRY(evaluate_now(cost, found->rows, error));
  found->rows += cost->residual_count;
  return CTS_OK;
}

cts_status cts_write_raw_rows(const cts_cost *cost, double *rows, cts_error *error) {
  return walk(cost, &(findings){.rows = rows}, error);
}

cts_status cts_count_outside(const cts_cost *cost, size_t *count, cts_error *error) {
  findings found = {0};
  CTS_TRY(walk(cost, &found, error));
  *count = found.outside;
  return CTS_OK;
}

void cts_flag_outside(const cts_cost *frame, bool *flags) {
  (void)walk(frame, &(findings){.flags = flags}, NULL);
}
