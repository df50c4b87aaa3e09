#include <math.h>

#include "c_api/builder.h"
#include "c_api/integral.h"

extern const cts_sensor_kernel cts_bicycle_kernel;

static const char READING[] = "the odometry reading";

static cts_status check_vehicle(const cts_vehicle *vehicle, cts_error *error) {
  CTS_TRY(cts_check_given(vehicle, "the vehicle", error));
  CTS_TRY(cts_check_given(vehicle->wheelbase, "the wheelbase", error));
  CTS_TRY(cts_check_positive(*vehicle->wheelbase, "the wheelbase", error));
  if (vehicle->steering_ratio && *vehicle->steering_ratio == 0) {
    return CTS_INVALID(error, "the steering ratio is zero");
  }
  return CTS_OK;
}

static cts_status check_reading(const cts_vehicle *vehicle, const cts_odometry *odometry,
                                cts_error *error) {
  CTS_TRY(cts_check_given(odometry, READING, error));
  CTS_TRY(cts_check_finite(&odometry->speed, 1, "the odometry's speed", error));
  CTS_TRY(cts_check_finite(&odometry->steering, 1, "the odometry's steering", error));
  const double offset = vehicle->steering_offset ? *vehicle->steering_offset : 0;
  const double ratio = vehicle->steering_ratio ? *vehicle->steering_ratio : 1;
  const double angle = (odometry->steering - offset) / ratio;
  if (fabs(angle) > 1.57) {
    return CTS_INVALID(error,
                       "steering of %g turns the wheels by %g rad, a right angle or more; "
                       "is it in radians, and is the steering ratio set?",
                       odometry->steering, angle);
  }
  return CTS_OK;
}

/* The cost of a reading that has been checked, its rows multiplied by `share`. */
static cts_status build(const cts_spline *spline, const cts_vehicle *vehicle, int64_t t_ns,
                        const cts_odometry *odometry, double share, cts_cost **cost,
                        cts_error *error) {
  cts_recipe recipe = {
      .kernel = &cts_bicycle_kernel,
      .what = READING,
      .parts = CTS_PART_ROTATION | CTS_PART_ANGULAR_VELOCITY | CTS_PART_VELOCITY,
      .loss = vehicle->loss,
      .extrinsic = vehicle->T_body_vehicle,
      .parameters = {[CTS_WHEELBASE] = {vehicle->wheelbase, 1, .name = "the wheelbase"},
                     [CTS_STEERING_RATIO] = {vehicle->steering_ratio, 1,
                                             .name = "the steering ratio"},
                     [CTS_STEERING_OFFSET] = {vehicle->steering_offset, 1,
                                              .name = "the steering offset"},
                     [CTS_SPEED_SCALE] = {vehicle->speed_scale, 1, .name = "the speed scale"}},
      .time_offset = vehicle->time_offset,
      .measured = {odometry, sizeof *odometry}};
  cts_weight *weight = &recipe.weight;
  CTS_TRY(cts_weigh_by_sigma(weight, 1, vehicle->yaw_rate_sigma, "yaw_rate_sigma", error));
  CTS_TRY(cts_weigh_by_sigma(weight, 1, vehicle->speed_sigma, "speed_sigma", error));
  CTS_TRY(cts_weigh_by_sigma(weight, 1, vehicle->lateral_sigma, "lateral_sigma", error));
  CTS_TRY(cts_weigh_by_sigma(weight, 1, vehicle->vertical_sigma, "vertical_sigma", error));
  for (int i = 0; i < weight->size; ++i) weight->entry[i][i] *= share;
  return cts_build_residual(&recipe, spline, t_ns, cost, error);
}

cts_status cts_bicycle_cost(const cts_spline *spline, const cts_vehicle *vehicle, int64_t t_ns,
                            const cts_odometry *odometry, cts_cost **cost, cts_error *error) {
  CTS_TRY(check_vehicle(vehicle, error));
  CTS_TRY(check_reading(vehicle, odometry, error));
  return build(spline, vehicle, t_ns, odometry, 1, cost, error);
}

typedef struct drive {
  const cts_vehicle *vehicle;
  const cts_odometry *odometry;
} drive;

static cts_status build_node(const cts_spline *spline, const void *context, const cts_node *node,
                             cts_cost **cost, cts_error *error) {
  const drive *d = context;
  const cts_odometry *a = &d->odometry[node->reading], *b = a + 1;
  const cts_odometry between = {a->speed + node->fraction * (b->speed - a->speed),
                                a->steering + node->fraction * (b->steering - a->steering)};
  return build(spline, d->vehicle, node->t_ns, &between, node->weight, cost, error);
}

cts_status cts_bicycle_interval_cost(const cts_spline *spline, const cts_vehicle *vehicle,
                                     const int64_t *t_ns, const cts_odometry *odometry,
                                     size_t count, cts_cost **cost, cts_error *error) {
  CTS_TRY(check_vehicle(vehicle, error));
  CTS_TRY(cts_check_given(odometry, "the list of readings", error));
  for (size_t i = 0; i < count; ++i) CTS_TRY(check_reading(vehicle, &odometry[i], error));
  const cts_integral integral = {
      CTS_RESIDUAL_SUM, t_ns, count, READING, .nodes = 3, build_node, &(drive){vehicle, odometry}};
  return cts_build_integral(spline, &integral, cost, error);
}

#ifdef CTS_WITH_CERES
cts_status cts_add_bicycle(cts_problem *problem, const cts_spline *spline,
                           const cts_vehicle *vehicle, int64_t t_ns, const cts_odometry *odometry,
                           cts_error *error) {
  cts_cost *cost = NULL;
  CTS_TRY(cts_bicycle_cost(spline, vehicle, t_ns, odometry, &cost, error));
  return cts_add_cost(problem, cost, error);
}

cts_status cts_add_bicycle_interval(cts_problem *problem, const cts_spline *spline,
                                    const cts_vehicle *vehicle, const int64_t *t_ns,
                                    const cts_odometry *odometry, size_t count, cts_error *error) {
  cts_cost *cost = NULL;
  CTS_TRY(cts_bicycle_interval_cost(spline, vehicle, t_ns, odometry, count, &cost, error));
  return cts_add_cost(problem, cost, error);
}
#endif
