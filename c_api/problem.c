/* Checks the arguments of the calls on a problem, and passes them to the shim. */
#include <math.h>
#include <stdlib.h>

#include "c_api/spline.h"
#include "cost_functions/blocks.h"
#include "shim/shim.h"

cts_status cts_problem_create(const cts_problem_options *options, cts_problem **problem,
                              cts_error *error) {
  const cts_problem_options chosen = options ? *options : (cts_problem_options){0};
  CTS_TRY(cts_check_given(problem, "the place for the problem", error));
  CTS_TRY(cts_check_jacobians(chosen.jacobians, error));
  return cts_shim_create(&chosen, problem, error);
}

cts_status cts_add_cost(cts_problem *problem, cts_cost *cost, cts_error *error) {
  CTS_TRY(cts_accept_cost(cts_check_problem(problem, error), cost, error));
  return cts_shim_add(problem, &cost, 1, error);
}

cts_status cts_cost_through_ceres(cts_cost *cost, cts_jacobians jacobians, cts_cost **wrapped,
                                  cts_error *error) {
  const cts_status status = wrapped ? cts_check_jacobians(jacobians, error)
                                    : CTS_INVALID(error, "the place for the cost is NULL");
  CTS_TRY(cts_accept_cost(status, cost, error));
  return cts_shim_wrap(cost, jacobians, wrapped, error);
}

static const char *why_absent(cts_problem *problem, const double *block) {
  return block && cts_shim_is_inside_a_block(problem, block)
             ? "lies inside a larger block of the problem; give that one"
             : "is not in the problem; add a cost that uses it first";
}

static cts_status find_block(cts_problem *problem, const double *block, int *size,
                             cts_error *error) {
  CTS_TRY(cts_check_problem(problem, error));
  CTS_TRY(cts_check_given(block, "the block", error));
  *size = cts_shim_block_size(problem, block);
  if (*size > 0) return CTS_OK;
  return CTS_INVALID(error, "the block %s", why_absent(problem, block));
}

cts_status cts_problem_set_constant(cts_problem *problem, double *block, bool constant,
                                    cts_error *error) {
  int size = 0;
  CTS_TRY(find_block(problem, block, &size, error));
  cts_shim_set_constant(problem, block, constant);
  return CTS_OK;
}

cts_status cts_problem_set_bounds(cts_problem *problem, double *block, int index, double lower,
                                  double upper, cts_error *error) {
  int size = 0;
  CTS_TRY(find_block(problem, block, &size, error));
  if (index < 0 || index >= size) {
    return CTS_INVALID(error, "there is no index %d in a block of %d numbers", index, size);
  }
  if (!(lower < upper)) {
    return CTS_INVALID(error, "the lower bound, %g, is not below the upper, %g", lower, upper);
  }
  return cts_shim_set_bounds(problem, block, index, lower, upper, error);
}

cts_status cts_problem_set_manifold(cts_problem *problem, double *block, cts_manifold manifold,
                                    cts_error *error) {
  cts_block described = {.values = block, .manifold = manifold, .name = "the block"};
  CTS_TRY(find_block(problem, block, &described.size, error));
  CTS_TRY(cts_check_block(&described, error));
  return cts_shim_set_manifold(problem, &described, NULL, error);
}

cts_status cts_problem_set_constant_entries(cts_problem *problem, double *block, uint32_t entries,
                                            cts_error *error) {
  cts_block described = {.values = block, .name = "the block"};
  CTS_TRY(find_block(problem, block, &described.size, error));
  CTS_TRY(cts_check_block(&described, error));
  if (described.size < 32 && entries >> described.size != 0) {
    return CTS_INVALID(error, "the entries to hold, 0x%lx, go past a block of %d numbers",
                       (unsigned long)entries, described.size);
  }
  return cts_shim_set_manifold(problem, &described, &entries, error);
}

cts_status cts_problem_retire(cts_problem *problem, cts_spline *spline, int64_t t_ns,
                              cts_error *error) {
  CTS_TRY(cts_check_problem(problem, error));
  CTS_TRY(cts_check_time(spline, t_ns, "the new start", error));
  for (size_t i = 0, count = cts_segment_at(spline, t_ns); i < count; ++i) {
    CTS_TRY(cts_shim_remove_block(problem, spline->knots[i].rotation, error));
    CTS_TRY(cts_shim_remove_block(problem, spline->knots[i].position, error));
  }
  return cts_spline_retire(spline, t_ns, error);
}

cts_status cts_problem_count_outside(cts_problem *problem, size_t *count, cts_error *error) {
  CTS_TRY(cts_check_problem(problem, error));
  CTS_TRY(cts_check_given(count, "the place for the count", error));
  return cts_shim_count_outside(problem, count, error);
}

static cts_status check_list(cts_problem *problem, double *const *blocks, size_t count,
                             cts_error *error) {
  CTS_TRY(cts_check_problem(problem, error));
  CTS_TRY(cts_check_given(blocks, "the list of blocks", error));
  for (size_t i = 0; i < count; ++i) {
    if (blocks[i] && cts_shim_block_size(problem, blocks[i]) > 0) continue;
    return CTS_INVALID(error, "block %zu of the list %s", i, why_absent(problem, blocks[i]));
  }
  return CTS_OK;
}

cts_status cts_problem_marginalize(cts_problem *problem, double *const *blocks, size_t count,
                                   cts_error *error) {
  CTS_TRY(check_list(problem, blocks, count, error));
  return cts_shim_marginalize(problem, blocks, count, error);
}

cts_status cts_problem_marginalize_knots(cts_problem *problem, cts_spline *spline, int64_t t_ns,
                                         cts_error *error) {
  CTS_TRY(cts_check_problem(problem, error));
  CTS_TRY(cts_check_time(spline, t_ns, "the new start", error));
  const size_t count = cts_segment_at(spline, t_ns);
  if (count == 0) return CTS_OK;
  double **blocks = malloc(2 * count * sizeof *blocks);
  if (!blocks) return CTS_NO_MEMORY(error);
  for (size_t i = 0; i < count; ++i) {
    blocks[2 * i] = spline->knots[i].rotation;
    blocks[2 * i + 1] = spline->knots[i].position;
  }
  const cts_status status = cts_shim_marginalize(problem, blocks, 2 * count, error);
  free(blocks);
  return status == CTS_OK ? cts_spline_retire(spline, t_ns, error) : status;
}

static cts_status check_request(cts_problem *problem, double *const *blocks, size_t count,
                                const double *result, cts_error *error) {
  CTS_TRY(check_list(problem, blocks, count, error));
  return cts_check_given(result, "the place for the result", error);
}

cts_status cts_problem_covariance(cts_problem *problem, double *const *blocks, size_t count,
                                  size_t size, double *covariance, cts_error *error) {
  CTS_TRY(check_request(problem, blocks, count, covariance, error));
  return cts_shim_covariance(problem, blocks, count, size, false, covariance, error);
}

cts_status cts_problem_sigmas(cts_problem *problem, double *const *blocks, size_t count,
                              size_t size, double *sigmas, cts_error *error) {
  CTS_TRY(check_request(problem, blocks, count, sigmas, error));
  return cts_shim_covariance(problem, blocks, count, size, true, sigmas, error);
}

/* Lists one of a knot's blocks, unless the knot lacks it. The derivatives by its rotation and its
 * position go to where those lie in the block. */
static void list_knot_block(const cts_spline *spline, const cts_state_jacobian parts[2], int knot,
                            const double *block, cts_pose_derivatives *pose) {
  if (!block) return;
  const cts_pose_blocks stored = cts_spline_knot(spline, parts[0].first_knot + (size_t)knot);
  const double *rotation = cts_rotation_of(stored), *position = cts_position_of(stored);
  const int turns = stored.pose || block == rotation ? spline->rotation_size : 0;
  const int shifts = stored.pose || block == position ? 3 : 0;
  cts_knot_derivatives *to = &pose->blocks[pose->block_count++];
  *to = (cts_knot_derivatives){.values = block, .size = turns + shifts};
  for (int row = 0; row < 6; ++row) {
    const cts_state_jacobian *part = &parts[row / 3];
    for (int i = 0; i < turns; ++i)
      to->rows[row][rotation - block + i] = part->by_rotation[knot][row % 3][i];
    for (int i = 0; i < shifts; ++i)
      to->rows[row][position - block + i] = part->by_position[knot][row % 3][i];
  }
}

typedef struct instants {
  const cts_spline *spline;
  const int64_t *t_ns;
} instants;

/* A part that the kind of spline lacks has zeros. */
static cts_status differentiate_pose(const void *context, size_t index, cts_pose_derivatives *pose,
                                     cts_error *error) {
  const cts_spline *spline = ((const instants *)context)->spline;
  const int64_t t_ns = ((const instants *)context)->t_ns[index];
  const size_t first = cts_segment_at(spline, t_ns);
  cts_state_jacobian parts[2] = {{.first_knot = first}};
  if (spline->kind != CTS_KIND_SO3)
    CTS_TRY(cts_spline_jacobian(spline, t_ns, CTS_PART_POSITION, &parts[0], error));
  if (spline->kind != CTS_KIND_VECTOR)
    CTS_TRY(cts_spline_jacobian(spline, t_ns, CTS_PART_ROTATION, &parts[1], error));
  pose->block_count = 0;
  for (int j = 0; j < spline->order; ++j) {
    list_knot_block(spline, parts, j, spline->knots[first + (size_t)j].rotation, pose);
    list_knot_block(spline, parts, j, spline->knots[first + (size_t)j].position, pose);
  }
  return CTS_OK;
}

cts_status cts_problem_pose_covariances(cts_problem *problem, const cts_spline *spline,
                                        const int64_t *t_ns, size_t count, double *covariances,
                                        cts_error *error) {
  CTS_TRY(cts_check_problem(problem, error));
  CTS_TRY(cts_check_given(t_ns, "the list of times", error));
  CTS_TRY(cts_check_given(covariances, "the place for the result", error));
  for (size_t i = 0; i < count; ++i) CTS_TRY(cts_check_time(spline, t_ns[i], "the query", error));
  if (count == 0) return CTS_OK;
  return cts_shim_pose_covariances(problem, differentiate_pose, &(instants){spline, t_ns}, count,
                                   covariances, error);
}

static cts_status check_solver_options(const cts_solver_options *options, cts_error *error) {
  const struct {
    const char *name;
    double value, most;
  } numbers[] = {{"max_iterations", options->max_iterations, INFINITY},
                 {"max_seconds", options->max_seconds, INFINITY},
                 {"threads", options->threads, CTS_MAX_THREADS},
                 {"function_tolerance", options->function_tolerance, 1},
                 {"gradient_tolerance", options->gradient_tolerance, INFINITY},
                 {"parameter_tolerance", options->parameter_tolerance, 1},
                 {"initial_trust_region", options->initial_trust_region, 1e16},
                 {"linear_solver", options->linear_solver, CTS_LINEAR_SOLVER_DENSE_QR},
                 {"solver", options->solver, CTS_SOLVER_FRONTAL}};
  for (size_t i = 0; i < sizeof numbers / sizeof *numbers; ++i) {
    if (numbers[i].value >= 0 && numbers[i].value <= numbers[i].most) continue;
    return CTS_INVALID(error, "the solver option %s is %g; it must be from 0 to %g",
                       numbers[i].name, numbers[i].value, numbers[i].most);
  }
  return CTS_OK;
}

cts_status cts_problem_solve(cts_problem *problem, const cts_solver_options *options,
                             cts_summary *summary, cts_error *error) {
  const cts_solver_options chosen = options ? *options : (cts_solver_options){0};
  CTS_TRY(cts_check_problem(problem, error));
  CTS_TRY(check_solver_options(&chosen, error));
  cts_summary unwanted;
  return cts_shim_solve(problem, &chosen, summary ? summary : &unwanted, error);
}
