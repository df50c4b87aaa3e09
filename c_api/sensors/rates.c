/* Time derivatives, measured or as a prior, and the values of a vector spline. */
#include <stdlib.h>
#include <string.h>

#include "c_api/builder.h"
#include "c_api/integral.h"
#include "c_api/terms.h"
#include "shim/shim.h"

extern const cts_sensor_kernel cts_rate_kernel, cts_vector_kernel;

static unsigned parts_of(const cts_rate *rate) {
  unsigned parts = 0;
  if (rate->linear) {
    parts |= CTS_PART(CTS_POSITION + rate->derivative);
    if (rate->linear_axes != CTS_AXES_WORLD) parts |= CTS_PART_ROTATION;
    if (rate->linear_axes == CTS_AXES_TWIST && rate->derivative == 2)
      parts |= CTS_PART_VELOCITY | CTS_PART_ANGULAR_VELOCITY;
  }
  if (rate->angular) {
    parts |= CTS_PART(CTS_ROTATION + rate->derivative);
    if (rate->angular_axes == CTS_AXES_WORLD) parts |= CTS_PART_ROTATION;
  }
  return parts;
}

static cts_status build_rate(cts_recipe *recipe, const cts_rate *rate, const cts_spline *spline,
                             int64_t t_ns, cts_cost **cost, cts_error *error) {
  recipe->kernel = &cts_rate_kernel;
  recipe->parts = parts_of(rate);
  recipe->settings = (cts_bytes){rate, sizeof *rate};
  recipe->measured.size = (size_t)recipe->weight.size * sizeof(double);
  return cts_build_residual(recipe, spline, t_ns, cost, error);
}

static cts_status measure(int derivative, const cts_spline *spline, const cts_rate_sensor *sensor,
                          int64_t t_ns, const double linear[3], const double angular[3],
                          cts_cost **cost, cts_error *error) {
  CTS_TRY(cts_check_given(sensor, "the rate sensor", error));
  if ((unsigned)sensor->axes > CTS_AXES_TWIST)
    return CTS_INVALID(error, "%d names no axes", (int)sensor->axes);
  double measured[6];
  cts_recipe recipe = {
      .what = derivative == 1 ? "the measured velocity" : "the measured acceleration",
      .loss = sensor->loss,
      .time_offset = sensor->time_offset,
      .measured = {measured, 0}};
  if (!linear && !angular)
    return CTS_INVALID(error, "%s has neither a linear nor an angular part", recipe.what);
  if (linear) {
    memcpy(measured, linear, 3 * sizeof *linear);
    CTS_TRY(cts_weigh_by_sigma(&recipe.weight, 3, sensor->linear_sigma, "linear_sigma", error));
  }
  if (angular) {
    memcpy(measured + recipe.weight.size, angular, 3 * sizeof *angular);
    CTS_TRY(cts_weigh_by_sigma(&recipe.weight, 3, sensor->angular_sigma, "angular_sigma", error));
  }
  CTS_TRY(cts_check_finite(measured, (size_t)recipe.weight.size, recipe.what, error));
  const cts_rate rate = {sensor->axes, sensor->axes, (uint16_t)derivative, linear != NULL,
                         angular != NULL};
  return build_rate(&recipe, &rate, spline, t_ns, cost, error);
}

cts_status cts_velocity_cost(const cts_spline *spline, const cts_rate_sensor *sensor, int64_t t_ns,
                             const double linear[3], const double angular[3], cts_cost **cost,
                             cts_error *error) {
  return measure(1, spline, sensor, t_ns, linear, angular, cost, error);
}

cts_status cts_acceleration_cost(const cts_spline *spline, const cts_rate_sensor *sensor,
                                 int64_t t_ns, const double linear[3], const double angular[3],
                                 cts_cost **cost, cts_error *error) {
  return measure(2, spline, sensor, t_ns, linear, angular, cost, error);
}

cts_status cts_vector_cost(const cts_spline *spline, const cts_vector_sensor *sensor, int64_t t_ns,
                           const double *vector, cts_cost **cost, cts_error *error) {
  CTS_TRY(cts_check_given(spline, "the spline", error));
  CTS_TRY(cts_check_given(sensor, "the vector sensor", error));
  if (spline->kind != CTS_KIND_VECTOR) {
    return CTS_FAIL(error, CTS_UNSUPPORTED,
                    "the measured vector needs a vector, which only a vector spline has");
  }
  if (sensor->derivative < 0 || sensor->derivative > 2) {
    return CTS_INVALID(error, "the derivative is %d; it must be from 0 to 2", sensor->derivative);
  }
  const cts_rate rate = {.derivative = (uint16_t)sensor->derivative};
  const size_t size = (size_t)spline->position_size;
  cts_recipe recipe = {.kernel = &cts_vector_kernel,
                       .what = "the measured vector",
                       .parts = CTS_PART(CTS_POSITION + rate.derivative),
                       .rows = spline->position_size,
                       .loss = sensor->loss,
                       .measured = {vector, size * sizeof *vector},
                       .settings = {&rate, sizeof rate}};
  CTS_TRY(cts_check_finite(vector, size, recipe.what, error));
  CTS_TRY(cts_weigh_by_sigma(&recipe.weight, 1, sensor->sigma, "sigma", error));
  return cts_build_residual(&recipe, spline, t_ns, cost, error);
}

static const char PRIOR[] = "the smoothness prior";

static cts_status build_prior_node(const cts_spline *spline, const void *context,
                                   const cts_node *node, cts_cost **cost, cts_error *error) {
  static const double ZEROS[CTS_MAX_DIMENSION] = {0};
  const cts_smoothness *prior = context;
  const double linear_sigma = prior->linear_density / node->weight;
  const double angular_sigma = prior->angular_density / node->weight;
  if (spline->kind == CTS_KIND_VECTOR && angular_sigma == 0) {
    const cts_vector_sensor sensor = {prior->derivative, .sigma = linear_sigma};
    return cts_vector_cost(spline, &sensor, node->t_ns, ZEROS, cost, error);
  }
  /* The norms are the same in any axes, and these need no rotation. */
  const cts_rate rate = {CTS_AXES_WORLD, CTS_AXES_BODY, (uint16_t)prior->derivative,
                         linear_sigma != 0, angular_sigma != 0};
  cts_recipe recipe = {.what = PRIOR, .measured = {ZEROS, 0}};
  if (rate.linear)
    CTS_TRY(cts_weigh_by_sigma(&recipe.weight, 3, linear_sigma, "linear_density", error));
  if (rate.angular)
    CTS_TRY(cts_weigh_by_sigma(&recipe.weight, 3, angular_sigma, "angular_density", error));
  return build_rate(&recipe, &rate, spline, node->t_ns, cost, error);
}

cts_status cts_smoothness_cost(const cts_spline *spline, const cts_smoothness *prior,
                               int64_t from_ns, int64_t to_ns, cts_cost **cost, cts_error *error) {
  CTS_TRY(cts_check_given(spline, "the spline", error));
  CTS_TRY(cts_check_given(prior, PRIOR, error));
  if (prior->derivative < 1 || prior->derivative > 2 || prior->derivative >= spline->order) {
    return CTS_INVALID(error,
                       "%s is on derivative %d; that must be 1 or 2, and below the order, %d",
                       PRIOR, prior->derivative, spline->order);
  }
  if (prior->linear_density != 0 || prior->angular_density == 0)
    CTS_TRY(cts_check_positive(prior->linear_density, "linear_density", error));
  if (prior->angular_density != 0)
    CTS_TRY(cts_check_positive(prior->angular_density, "angular_density", error));
  const cts_integral integral = {CTS_RESIDUAL_STACK,
                                 (const int64_t[]){from_ns, to_ns},
                                 2,
                                 PRIOR,
                                 .nodes = spline->order - prior->derivative,
                                 build_prior_node,
                                 prior};
  return cts_build_integral(spline, &integral, cost, error);
}

#ifdef CTS_WITH_CERES
cts_status cts_add_velocity(cts_problem *problem, const cts_spline *spline,
                            const cts_rate_sensor *sensor, int64_t t_ns, const double linear[3],
                            const double angular[3], cts_error *error) {
  cts_cost *cost = NULL;
  CTS_TRY(cts_velocity_cost(spline, sensor, t_ns, linear, angular, &cost, error));
  return cts_add_cost(problem, cost, error);
}

cts_status cts_add_acceleration(cts_problem *problem, const cts_spline *spline,
                                const cts_rate_sensor *sensor, int64_t t_ns, const double linear[3],
                                const double angular[3], cts_error *error) {
  cts_cost *cost = NULL;
  CTS_TRY(cts_acceleration_cost(spline, sensor, t_ns, linear, angular, &cost, error));
  return cts_add_cost(problem, cost, error);
}

cts_status cts_add_vector(cts_problem *problem, const cts_spline *spline,
                          const cts_vector_sensor *sensor, int64_t t_ns, const double *vector,
                          cts_error *error) {
  cts_cost *cost = NULL;
  CTS_TRY(cts_vector_cost(spline, sensor, t_ns, vector, &cost, error));
  return cts_add_cost(problem, cost, error);
}

typedef struct smooth_interval {
  const cts_spline *spline;
  const cts_smoothness *prior;
  int64_t from_ns, to_ns;
} smooth_interval;

static cts_status smooth_segment(const void *context, size_t index, cts_cost **cost,
                                 cts_error *error) {
  const smooth_interval *in = context;
  const size_t segment = cts_segment_at(in->spline, in->from_ns) + index;
  const int64_t start_ns = cts_segment_start(in->spline, segment),
                end_ns = cts_segment_start(in->spline, segment + 1);
  return cts_smoothness_cost(in->spline, in->prior, index == 0 ? in->from_ns : start_ns,
                             end_ns < in->to_ns ? end_ns : in->to_ns, cost, error);
}

cts_status cts_add_smoothness(cts_problem *problem, const cts_spline *spline,
                              const cts_smoothness *prior, int64_t from_ns, int64_t to_ns,
                              cts_error *error) {
  CTS_TRY(cts_check_problem(problem, error));
  CTS_TRY(cts_check_interval(spline, (const int64_t[]){from_ns, to_ns}, 2, "the smoothness prior",
                             error));
  const size_t count = cts_segment_at(spline, to_ns - 1) - cts_segment_at(spline, from_ns) + 1;
  cts_cost **costs = NULL;
  CTS_TRY(cts_make_terms(count, smooth_segment, &(smooth_interval){spline, prior, from_ns, to_ns},
                         &costs, error));
  const cts_status status = cts_shim_add(problem, costs, count, error);
  free(costs);
  return status;
}
#endif
