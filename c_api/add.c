/* Making a cost and adding it in one call. */
#include "c_api/error.h"
#include "ctspline/problem.h"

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

cts_status cts_add_projection(cts_problem *problem, const cts_spline *spline,
                              const cts_camera *camera, int64_t t_ns, double landmark[3],
                              const double pixel[2], cts_error *error) {
  cts_cost *cost = NULL;
  CTS_TRY(cts_projection_cost(spline, camera, t_ns, landmark, pixel, &cost, error));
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
