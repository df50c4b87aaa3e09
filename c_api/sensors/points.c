/* Measured 3D points. */
#include <math.h>

#include "c_api/builder.h"
#include "c_api/terms.h"

extern const cts_sensor_kernel cts_object_point_kernel, cts_point_pair_kernel, cts_plane_kernel;

static const char POINT[] = "the measured point";

static cts_status describe_sensor(const cts_point_sensor *sensor, int rows, cts_recipe *recipe,
                                  cts_error *error) {
  CTS_TRY(cts_check_given(sensor, "the point sensor", error));
  recipe->what = POINT;
  recipe->parts = CTS_POSE_PARTS;
  recipe->loss = sensor->loss;
  recipe->extrinsic = sensor->T_body_sensor;
  recipe->time_offset = sensor->time_offset;
  return cts_weigh_by_sigma(&recipe->weight, rows, sensor->sigma, "sigma", error);
}

cts_status cts_object_point_cost(const cts_spline *spline, const cts_point_sensor *sensor,
                                 int64_t t_ns, const cts_pose *T_world_camera, double point[3],
                                 const double measured[3], cts_cost **cost, cts_error *error) {
  cts_recipe recipe = {.kernel = &cts_object_point_kernel,
                       .parameters = {{point, 3, .name = "the object's point"}},
                       .measured = {measured, 3 * sizeof *measured},
                       .settings = {T_world_camera, sizeof *T_world_camera}};
  CTS_TRY(describe_sensor(sensor, 3, &recipe, error));
  if (recipe.extrinsic.rotation || recipe.extrinsic.position || recipe.extrinsic.pose) {
    return CTS_INVALID(error,
                       "a sensor that watches the object is not on it, and has no extrinsic");
  }
  CTS_TRY(cts_check_pose(T_world_camera, "the camera's pose", error));
  CTS_TRY(cts_check_given(point, "the object's point", error));
  CTS_TRY(cts_check_finite(measured, 3, POINT, error));
  return cts_build_residual(&recipe, spline, t_ns, cost, error);
}

cts_status cts_point_pair_cost(const cts_spline *spline, const cts_point_sensor *sensor,
                               const cts_timed_point *a, const cts_timed_point *b, cts_cost **cost,
                               cts_error *error) {
  CTS_TRY(cts_check_given(a && b ? a : NULL, POINT, error));
  CTS_TRY(cts_check_finite(a->point, 3, "the first measured point", error));
  CTS_TRY(cts_check_finite(b->point, 3, "the second measured point", error));
  const cts_timed_point both[2] = {*a, *b};
  cts_recipe recipe = {
      .kernel = &cts_point_pair_kernel, .second_ns = &b->t_ns, .measured = {both, sizeof both}};
  CTS_TRY(describe_sensor(sensor, 3, &recipe, error));
  return cts_build_residual(&recipe, spline, a->t_ns, cost, error);
}

typedef struct sweep {
  const cts_spline *spline;
  const cts_point_sensor *sensor;
  const cts_plane_point *points;
} sweep;

static cts_status build_plane_point(const void *context, size_t index, cts_cost **cost,
                                    cts_error *error) {
  const sweep *s = context;
  const cts_plane_point *point = &s->points[index];
  const double *p = point->seen.point, *n = point->normal;
  if (!isfinite(p[0] + p[1] + p[2] + point->distance)) {
    return CTS_INVALID(error, "point %zu or its plane's distance holds a NaN or an infinity",
                       index);
  }
  const double length = hypot(hypot(n[0], n[1]), n[2]);
  if (!(fabs(length - 1) < 1e-3))
    return CTS_INVALID(error, "the normal of point %zu has length %g; it must be 1", index, length);
  cts_recipe recipe = {.kernel = &cts_plane_kernel, .measured = {point, sizeof *point}};
  CTS_TRY(describe_sensor(s->sensor, 1, &recipe, error));
  return cts_build_residual(&recipe, s->spline, point->seen.t_ns, cost, error);
}

cts_status cts_plane_cost(const cts_spline *spline, const cts_point_sensor *sensor,
                          const cts_plane_point *points, size_t count, cts_cost **cost,
                          cts_error *error) {
  CTS_TRY(cts_check_given(points, "the list of points", error));
  const sweep all = {spline, sensor, points};
  if (count == 1) return build_plane_point(&all, 0, cost, error);
  return cts_build_composite(CTS_RESIDUAL_STACK, count, build_plane_point, &all, cost, error);
}

#ifdef CTS_WITH_CERES
cts_status cts_add_object_point(cts_problem *problem, const cts_spline *spline,
                                const cts_point_sensor *sensor, int64_t t_ns,
                                const cts_pose *T_world_camera, double point[3],
                                const double measured[3], cts_error *error) {
  cts_cost *cost = NULL;
  CTS_TRY(
      cts_object_point_cost(spline, sensor, t_ns, T_world_camera, point, measured, &cost, error));
  return cts_add_cost(problem, cost, error);
}

cts_status cts_add_point_pair(cts_problem *problem, const cts_spline *spline,
                              const cts_point_sensor *sensor, const cts_timed_point *a,
                              const cts_timed_point *b, cts_error *error) {
  cts_cost *cost = NULL;
  CTS_TRY(cts_point_pair_cost(spline, sensor, a, b, &cost, error));
  return cts_add_cost(problem, cost, error);
}

cts_status cts_add_plane(cts_problem *problem, const cts_spline *spline,
                         const cts_point_sensor *sensor, const cts_plane_point *points,
                         size_t count, cts_error *error) {
  cts_cost *cost = NULL;
  CTS_TRY(cts_plane_cost(spline, sensor, points, count, &cost, error));
  return cts_add_cost(problem, cost, error);
}
#endif
