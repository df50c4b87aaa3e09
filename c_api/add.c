/* Making a cost and adding it in one call. */
#include <stdlib.h>

#include "c_api/integral.h"
#include "c_api/terms.h"
#include "shim/checks.h"

cts_status cts_add_gyro(cts_problem *problem, const cts_spline *spline, const cts_imu *imu,
                        int64_t t_ns, const double omega[3], cts_error *error) {
  cts_cost *cost = NULL;
  CTS_TRY(cts_gyro_cost(spline, imu, t_ns, omega, &cost, error));
  return cts_add_cost(problem, cost, error);
}

cts_status cts_add_accel(cts_problem *problem, const cts_spline *spline, const cts_imu *imu,
                         int64_t t_ns, const double accel[3], cts_error *error) {
  cts_cost *cost = NULL;
  CTS_TRY(cts_accel_cost(spline, imu, t_ns, accel, &cost, error));
  return cts_add_cost(problem, cost, error);
}

cts_status cts_add_pose(cts_problem *problem, const cts_spline *spline,
                        const cts_pose_sensor *sensor, int64_t t_ns, const cts_pose *T_world_sensor,
                        cts_error *error) {
  cts_cost *cost = NULL;
  CTS_TRY(cts_pose_cost(spline, sensor, t_ns, T_world_sensor, &cost, error));
  return cts_add_cost(problem, cost, error);
}

cts_status cts_add_position(cts_problem *problem, const cts_spline *spline,
                            const cts_pose_sensor *sensor, int64_t t_ns, const double position[3],
                            cts_error *error) {
  cts_cost *cost = NULL;
  CTS_TRY(cts_position_cost(spline, sensor, t_ns, position, &cost, error));
  return cts_add_cost(problem, cost, error);
}

cts_status cts_add_orientation(cts_problem *problem, const cts_spline *spline,
                               const cts_pose_sensor *sensor, int64_t t_ns,
                               const double q_world_sensor[4], cts_error *error) {
  cts_cost *cost = NULL;
  CTS_TRY(cts_orientation_cost(spline, sensor, t_ns, q_world_sensor, &cost, error));
  return cts_add_cost(problem, cost, error);
}

cts_status cts_add_relative_pose(cts_problem *problem, const cts_spline *spline,
                                 const cts_pose_sensor *sensor, int64_t a_ns, int64_t b_ns,
                                 const cts_pose *T_a_b, cts_error *error) {
  cts_cost *cost = NULL;
  CTS_TRY(cts_relative_pose_cost(spline, sensor, a_ns, b_ns, T_a_b, &cost, error));
  return cts_add_cost(problem, cost, error);
}

cts_status cts_add_keyframe(cts_problem *problem, const cts_spline *spline,
                            const cts_pose_sensor *sensor, const cts_keyframe *keyframe,
                            cts_error *error) {
  cts_cost *cost = NULL;
  CTS_TRY(cts_keyframe_cost(spline, sensor, keyframe, &cost, error));
  return cts_add_cost(problem, cost, error);
}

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

cts_status cts_add_projection(cts_problem *problem, const cts_spline *spline,
                              const cts_camera *camera, int64_t t_ns, double landmark[3],
                              const double pixel[2], cts_error *error) {
  cts_cost *cost = NULL;
  CTS_TRY(cts_projection_cost(spline, camera, t_ns, landmark, pixel, &cost, error));
  return cts_add_cost(problem, cost, error);
}

cts_status cts_add_inverse_depth(cts_problem *problem, const cts_spline *spline,
                                 const cts_camera *camera, const cts_anchor *anchor,
                                 double *inverse_depth, int64_t t_ns, const double pixel[2],
                                 cts_error *error) {
  cts_cost *cost = NULL;
  CTS_TRY(cts_inverse_depth_cost(spline, camera, anchor, inverse_depth, t_ns, pixel, &cost, error));
  return cts_add_cost(problem, cost, error);
}

cts_status cts_add_frame(cts_problem *problem, const cts_spline *spline, const cts_camera *camera,
                         int64_t t_ns, const cts_frame *frame, cts_error *error) {
  cts_cost *cost = NULL;
  CTS_TRY(cts_frame_cost(spline, camera, t_ns, frame, &cost, error));
  return cts_add_cost(problem, cost, error);
}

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

cts_status cts_add_model(cts_problem *problem, const cts_spline *spline, const cts_model *model,
                         int64_t t_ns, cts_error *error) {
  cts_cost *cost = NULL;
  CTS_TRY(cts_model_cost(spline, model, t_ns, &cost, error));
  return cts_add_cost(problem, cost, error);
}

cts_status cts_add_relative_model(cts_problem *problem, const cts_spline *spline,
                                  const cts_model *model, int64_t a_ns, int64_t b_ns,
                                  cts_error *error) {
  cts_cost *cost = NULL;
  CTS_TRY(cts_relative_model_cost(spline, model, a_ns, b_ns, &cost, error));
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
