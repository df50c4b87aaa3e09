#include "ab/cases.h"

#include <string.h>

#include "math/geometry.h"

enum { FRAME_CORNERS = 144, INTERVAL_READINGS = 3 };

static cts_status make_gyro(ab_stage *stage, int64_t t_ns, cts_cost **cost, cts_error *error) {
  double omega[3];
  noise_direction(&stage->noise, 0.5, omega);
  return cts_gyro_cost(stage->spline, &stage->imu, t_ns, omega, cost, error);
}

static cts_status make_accel(ab_stage *stage, int64_t t_ns, cts_cost **cost, cts_error *error) {
  double accel[3];
  noise_direction(&stage->noise, 9.81, accel);
  return cts_accel_cost(stage->spline, &stage->imu, t_ns, accel, cost, error);
}

/* The sensor's pose; the identity outside the spline, where making the cost fails anyway. */
static cts_pose sensor_pose(const ab_stage *stage, int64_t t_ns) {
  cts_state state = {.pose.q = {0, 0, 0, 1}};
  cts_spline_state(stage->spline, t_ns, &state, NULL);
  return pose_compose(&state.pose, &stage->T_body_sensor);
}

static cts_pose measure_pose(ab_stage *stage, int64_t t_ns) {
  const cts_pose truth = sensor_pose(stage, t_ns);
  const cts_pose noise = random_pose(&stage->noise, stage->pose_error, 0.02);
  return pose_compose(&truth, &noise);
}

static cts_status make_pose(ab_stage *stage, int64_t t_ns, cts_cost **cost, cts_error *error) {
  const cts_pose pose = measure_pose(stage, t_ns);
  return cts_pose_cost(stage->spline, &stage->pose_sensor, t_ns, &pose, cost, error);
}

static cts_status make_position(ab_stage *stage, int64_t t_ns, cts_cost **cost, cts_error *error) {
  const cts_pose pose = measure_pose(stage, t_ns);
  return cts_position_cost(stage->spline, &stage->pose_sensor, t_ns, pose.p, cost, error);
}

static cts_status make_orientation(ab_stage *stage, int64_t t_ns, cts_cost **cost,
                                   cts_error *error) {
  const cts_pose pose = measure_pose(stage, t_ns);
  return cts_orientation_cost(stage->spline, &stage->pose_sensor, t_ns, pose.q, cost, error);
}

cts_status make_corners(ab_stage *stage, int64_t t_ns, size_t count, cts_corner *corners,
                        cts_error *error) {
  const cts_pose T_world_camera = sensor_pose(stage, t_ns);
  for (size_t i = 0; i < count; i++) {
    double point[3];
    noise_direction(&stage->noise, 1.2, point);
    point[2] += 2;
    pose_apply(&T_world_camera, point, corners[i].point);
    const cts_status status =
        cts_camera_project(stage->camera.model, stage->intrinsics, point, corners[i].pixel, error);
    if (status != CTS_OK) return status;
    for (int axis = 0; axis < 2; axis++) corners[i].pixel[axis] += noise_gaussian(&stage->noise, 1);
  }
  return CTS_OK;
}

static cts_status make_projection(ab_stage *stage, int64_t t_ns, cts_cost **cost,
                                  cts_error *error) {
  cts_corner corner;
  const cts_status status = make_corners(stage, t_ns, 1, &corner, error);
  if (status != CTS_OK) return status;
  double *landmark = stage->landmarks[stage->landmarks_made++ % STAGE_SEGMENTS];
  memcpy(landmark, corner.point, sizeof corner.point);
  return cts_projection_cost(stage->spline, &stage->camera, t_ns, landmark, corner.pixel, cost,
                             error);
}

/* A whole AprilGrid with fixed intrinsics, as in the paper's calibration. */
static cts_status make_frame(ab_stage *stage, int64_t t_ns, cts_frame_rows rows, cts_cost **cost,
                             cts_error *error) {
  cts_corner corners[FRAME_CORNERS];
  const cts_status status = make_corners(stage, t_ns, FRAME_CORNERS, corners, error);
  if (status != CTS_OK) return status;
  cts_camera camera = stage->camera;
  camera.free_intrinsics = false;
  const cts_frame frame = {.corners = corners, .corner_count = FRAME_CORNERS, .rows = rows};
  return cts_frame_cost(stage->spline, &camera, t_ns, &frame, cost, error);
}

static cts_status make_plain_frame(ab_stage *stage, int64_t t_ns, cts_cost **cost,
                                   cts_error *error) {
  return make_frame(stage, t_ns, CTS_FRAME_PLAIN, cost, error);
}

static cts_status make_compressed_frame(ab_stage *stage, int64_t t_ns, cts_cost **cost,
                                        cts_error *error) {
  return make_frame(stage, t_ns, CTS_FRAME_COMPRESSED, cost, error);
}

static cts_odometry random_odometry(cli_noise *noise) {
  const double speed = noise_gaussian(noise, 2);
  return (cts_odometry){.speed = speed, .steering = noise_gaussian(noise, 2)};
}

static cts_status make_bicycle(ab_stage *stage, int64_t t_ns, cts_cost **cost, cts_error *error) {
  const cts_odometry odometry = random_odometry(&stage->noise);
  return cts_bicycle_cost(stage->spline, &stage->vehicle, t_ns, &odometry, cost, error);
}

/* An interval of one knot spacing that ends at t_ns, or begins there if it must. */
static cts_status make_bicycle_interval(ab_stage *stage, int64_t t_ns, cts_cost **cost,
                                        cts_error *error) {
  const int64_t length_ns = stage_time(stage, 1, 0) - stage_time(stage, 0, 0);
  const int64_t from_ns = t_ns < stage_time(stage, 1, 0) ? t_ns : t_ns - length_ns;
  int64_t times[INTERVAL_READINGS];
  cts_odometry odometry[INTERVAL_READINGS];
  for (int i = 0; i < INTERVAL_READINGS; i++) {
    times[i] = from_ns + length_ns * i / (INTERVAL_READINGS - 1);
    odometry[i] = random_odometry(&stage->noise);
  }
  return cts_bicycle_interval_cost(stage->spline, &stage->vehicle, times, odometry,
                                   INTERVAL_READINGS, cost, error);
}

const ab_case ab_cases[] = {{"gyro", make_gyro},
                            {"accelerometer", make_accel},
                            {"pose", make_pose},
                            {"position", make_position},
                            {"orientation", make_orientation},
                            {"projection", make_projection},
                            {"plain_frame", make_plain_frame},
                            {"compressed_frame", make_compressed_frame},
                            {"bicycle", make_bicycle},
                            {"bicycle_interval", make_bicycle_interval},
                            {0}};

const ab_case *case_named(const char *name) {
  for (const ab_case *c = ab_cases; c->name; c++) {
    if (strcmp(c->name, name) == 0) return c;
  }
  return NULL;
}
