/* Known directions, and the dynamics of a rigid body. */
#include "c_api/builder.h"
#include "c_api/integral.h"

extern const cts_sensor_kernel cts_direction_kernel, cts_euler_kernel;

cts_status cts_direction_cost(const cts_spline *spline, const cts_direction_sensor *sensor,
                              int64_t t_ns, const double in_world[3], const double measured[3],
                              cts_cost **cost, cts_error *error) {
  CTS_TRY(cts_check_given(sensor, "the direction sensor", error));
  cts_recipe recipe = {.kernel = &cts_direction_kernel,
                       .what = "the measured direction",
                       .parts = CTS_PART_ROTATION,
                       .loss = sensor->loss,
                       .extrinsic = sensor->T_body_sensor,
                       .parameters = {{sensor->bias, 3, .name = "the direction's bias"}},
                       .time_offset = sensor->time_offset,
                       .measured = {measured, 3 * sizeof *measured},
                       .settings = {in_world, 3 * sizeof *in_world}};
  recipe.extrinsic.position = NULL;
  CTS_TRY(cts_check_finite(in_world, 3, "the direction in the world", error));
  CTS_TRY(cts_check_finite(measured, 3, recipe.what, error));
  CTS_TRY(cts_weigh_by_sigma(&recipe.weight, 3, sensor->sigma, "sigma", error));
  return cts_build_residual(&recipe, spline, t_ns, cost, error);
}

static const char TORQUE[] = "the torque";

typedef struct driven_body {
  const cts_rigid_body *body;
  const double *torques;
} driven_body;

static cts_status build_euler_node(const cts_spline *spline, const void *context,
                                   const cts_node *node, cts_cost **cost, cts_error *error) {
  const driven_body *driven = context;
  const double *before = driven->torques + 3 * node->reading;
  double torque[3];
  for (int i = 0; i < 3; ++i) torque[i] = before[i] + node->fraction * (before[i + 3] - before[i]);
  cts_recipe recipe = {.kernel = &cts_euler_kernel,
                       .what = TORQUE,
                       .parts = CTS_PART_ANGULAR_VELOCITY | CTS_PART_ANGULAR_ACCELERATION,
                       .parameters = {{driven->body->inertia, 6, .name = "the inertia"}},
                       .measured = {torque, sizeof torque}};
  CTS_TRY(cts_weigh_by_sigma(&recipe.weight, 3, driven->body->torque_density / node->weight,
                             "torque_density", error));
  return cts_build_residual(&recipe, spline, node->t_ns, cost, error);
}

cts_status cts_euler_cost(const cts_spline *spline, const cts_rigid_body *body, const int64_t *t_ns,
                          const double *torques, size_t count, cts_cost **cost, cts_error *error) {
  CTS_TRY(cts_check_given(spline, "the spline", error));
  CTS_TRY(cts_check_given(body, "the rigid body", error));
  CTS_TRY(cts_check_given(body->inertia, "the inertia", error));
  CTS_TRY(cts_check_positive(body->torque_density, "torque_density", error));
  CTS_TRY(cts_check_finite(torques, 3 * count, "the list of torques", error));
  const cts_integral integral = {CTS_RESIDUAL_STACK,
                                 t_ns,
                                 count,
                                 TORQUE,
                                 .nodes = spline->order - 1,
                                 build_euler_node,
                                 &(driven_body){body, torques}};
  return cts_build_integral(spline, &integral, cost, error);
}

#ifdef CTS_WITH_CERES
cts_status cts_add_direction(cts_problem *problem, const cts_spline *spline,
                             const cts_direction_sensor *sensor, int64_t t_ns,
                             const double in_world[3], const double measured[3], cts_error *error) {
  cts_cost *cost = NULL;
  CTS_TRY(cts_direction_cost(spline, sensor, t_ns, in_world, measured, &cost, error));
  return cts_add_cost(problem, cost, error);
}

cts_status cts_add_euler(cts_problem *problem, const cts_spline *spline, const cts_rigid_body *body,
                         const int64_t *t_ns, const double *torques, size_t count,
                         cts_error *error) {
  cts_cost *cost = NULL;
  CTS_TRY(cts_euler_cost(spline, body, t_ns, torques, count, &cost, error));
  return cts_add_cost(problem, cost, error);
}
#endif
