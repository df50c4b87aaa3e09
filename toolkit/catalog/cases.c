#include "toolkit/catalog/cases.h"

#include <stdlib.h>
#include <string.h>

#include "toolkit/math/geometry.h"

enum { INTERVAL_READINGS = 3, SWEEP_POINTS = 8, ROLLING_CORNERS = 8, ANCHOR_ROW = 100 };

/* A random vector, good until the next but three. */
static const double *reading(ab_stage *stage, double length) {
  double *vector = stage->readings[stage->readings_made++ % 4];
  noise_direction(&stage->noise, length, vector);
  return vector;
}

/* Room for a landmark or a keyframe. */
static double *new_parameter(ab_stage *stage) {
  return stage->landmarks[stage->landmarks_made++ % STAGE_SEGMENTS];
}

static cts_status make_gyro(ab_stage *stage, int64_t t_ns, cts_cost **cost, cts_error *error) {
  return cts_gyro_cost(stage->spline, &stage->imu, t_ns, reading(stage, 0.5), cost, error);
}

static cts_status make_accel(ab_stage *stage, int64_t t_ns, cts_cost **cost, cts_error *error) {
  return cts_accel_cost(stage->spline, &stage->imu, t_ns, reading(stage, 9.8), cost, error);
}

static cts_status make_full_gyro(ab_stage *stage, int64_t t_ns, cts_cost **cost, cts_error *error) {
  return cts_gyro_cost(stage->spline, &stage->full_imu, t_ns, reading(stage, 0.5), cost, error);
}

static cts_status make_full_accel(ab_stage *stage, int64_t t_ns, cts_cost **cost,
                                  cts_error *error) {
  return cts_accel_cost(stage->spline, &stage->full_imu, t_ns, reading(stage, 9.8), cost, error);
}

/* A velocity or an acceleration with the parts that the spline has; a vector spline has no axes but
 * the world's. */
static cts_status make_rate(ab_stage *stage, int64_t t_ns, bool velocity, cts_cost **cost,
                            cts_error *error) {
  const cts_kind kind = cts_spline_describe(stage->spline).kind;
  cts_rate_sensor sensor = stage->rate_sensor;
  if (kind == CTS_KIND_VECTOR) sensor.axes = CTS_AXES_WORLD;
  const double *linear = kind == CTS_KIND_SO3 ? NULL : reading(stage, 1);
  const double *angular = kind == CTS_KIND_VECTOR ? NULL : reading(stage, 1);
  return (velocity ? cts_velocity_cost : cts_acceleration_cost)(stage->spline, &sensor, t_ns,
                                                                linear, angular, cost, error);
}

static cts_status make_velocity(ab_stage *stage, int64_t t_ns, cts_cost **cost, cts_error *error) {
  return make_rate(stage, t_ns, true, cost, error);
}

static cts_status make_acceleration(ab_stage *stage, int64_t t_ns, cts_cost **cost,
                                    cts_error *error) {
  return make_rate(stage, t_ns, false, cost, error);
}

static cts_status make_vector(ab_stage *stage, int64_t t_ns, cts_cost **cost, cts_error *error) {
  return cts_vector_cost(stage->spline, &(cts_vector_sensor){.sigma = 0.1}, t_ns, reading(stage, 1),
                         cost, error);
}

/* An instant about a segment before t_ns, or after it if it must be. */
static int64_t nearby_time(const ab_stage *stage, int64_t t_ns) {
  const int64_t length_ns = stage_time(stage, 1, 0) - stage_time(stage, 0, 0);
  return t_ns < stage_time(stage, STAGE_MARGIN + 2, 0) ? t_ns + length_ns : t_ns - length_ns;
}

/* Evenly spaced times between those two. */
static void fill_interval(const ab_stage *stage, int64_t t_ns, int count, int64_t *times) {
  const int64_t other_ns = nearby_time(stage, t_ns), from_ns = other_ns < t_ns ? other_ns : t_ns;
  for (int i = 0; i < count; i++) times[i] = from_ns + llabs(other_ns - t_ns) * i / (count - 1);
}

static cts_status make_smoothness(ab_stage *stage, int64_t t_ns, cts_cost **cost,
                                  cts_error *error) {
  const cts_spline_info info = cts_spline_describe(stage->spline);
  const cts_smoothness prior = {info.order > 2 ? 2 : 1, info.kind == CTS_KIND_SO3 ? 0 : 2,
                                info.kind == CTS_KIND_VECTOR ? 0 : 3};
  int64_t times[2];
  fill_interval(stage, t_ns, 2, times);
  return cts_smoothness_cost(stage->spline, &prior, times[0], times[1], cost, error);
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

/* Without an extrinsic, and weighted by sigmas. */
static cts_status make_body_pose(ab_stage *stage, int64_t t_ns, cts_cost **cost, cts_error *error) {
  const cts_pose seen = measure_pose(stage, t_ns),
                 T_sensor_body = pose_inverse(&stage->T_body_sensor);
  const cts_pose pose = pose_compose(&seen, &T_sensor_body);
  const cts_pose_sensor sensor = {.time_offset = stage->pose_sensor.time_offset,
                                  .position_sigma = 0.02,
                                  .rotation_sigma = 0.01};
  return cts_pose_cost(stage->spline, &sensor, t_ns, &pose, cost, error);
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

static cts_status make_timed_pose(ab_stage *stage, int64_t t_ns, cts_cost **cost,
                                  cts_error *error) {
  const cts_pose pose = measure_pose(stage, t_ns);
  cts_pose_sensor sensor = stage->pose_sensor;
  sensor.time_offset = stage->time_offset;
  return cts_pose_cost(stage->spline, &sensor, t_ns, &pose, cost, error);
}

static cts_status make_relative_pose(ab_stage *stage, int64_t t_ns, cts_cost **cost,
                                     cts_error *error) {
  const int64_t other_ns = nearby_time(stage, t_ns);
  const cts_pose a = sensor_pose(stage, t_ns), b = measure_pose(stage, other_ns);
  const cts_pose a_inverse = pose_inverse(&a), T_a_b = pose_compose(&a_inverse, &b);
  return cts_relative_pose_cost(stage->spline, &stage->pose_sensor, t_ns, other_ns, &T_a_b, cost,
                                error);
}

static cts_status make_keyframe(ab_stage *stage, int64_t t_ns, cts_cost **cost, cts_error *error) {
  const cts_pose pose = measure_pose(stage, t_ns);
  const cts_keyframe keyframe = {
      .t_ns = t_ns,
      .pose = store_pose(&pose, stage->made_with.layout, stage->made_with.whole_poses,
                         new_parameter(stage))};
  return cts_keyframe_cost(stage->spline, &stage->pose_sensor, &keyframe, cost, error);
}

/* As a bundle adjuster keeps its cameras: T_sensor_world, in one block in angle-axis form. */
static cts_status make_inverse_keyframe(ab_stage *stage, int64_t t_ns, cts_cost **cost,
                                        cts_error *error) {
  const cts_pose pose = measure_pose(stage, t_ns), inverse = pose_inverse(&pose);
  cts_layout layout = stage->made_with.layout;
  layout.angle_axis = true;
  const cts_keyframe keyframe = {t_ns, store_pose(&inverse, layout, true, new_parameter(stage)),
                                 true};
  return cts_keyframe_cost(stage->spline, &stage->pose_sensor, &keyframe, cost, error);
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

static double *new_landmark(ab_stage *stage, const double point[3]) {
  return memcpy(new_parameter(stage), point, 3 * sizeof *point);
}

static cts_status make_landmark(ab_stage *stage, const cts_camera *camera, int64_t t_ns,
                                cts_cost **cost, cts_error *error) {
  cts_corner corner;
  const cts_status status = make_corners(stage, t_ns, 1, &corner, error);
  if (status != CTS_OK) return status;
  double *landmark = new_landmark(stage, corner.point);
  return cts_projection_cost(stage->spline, camera, t_ns, landmark, corner.pixel, cost, error);
}

static cts_status make_projection(ab_stage *stage, int64_t t_ns, cts_cost **cost,
                                  cts_error *error) {
  return make_landmark(stage, &stage->camera, t_ns, cost, error);
}

static cts_status make_fixed_lens_projection(ab_stage *stage, int64_t t_ns, cts_cost **cost,
                                             cts_error *error) {
  cts_camera camera = stage->camera;
  camera.free_intrinsics = false;
  return make_landmark(stage, &camera, t_ns, cost, error);
}

/* The ray is a unit vector, since the anchor's camera may look another way. */
static cts_status make_anchored(ab_stage *stage, const cts_camera *camera, int64_t t_ns,
                                cts_cost **cost, cts_error *error) {
  cts_corner corner;
  const cts_status status = make_corners(stage, t_ns, 1, &corner, error);
  if (status != CTS_OK) return status;
  cts_anchor anchor = {.t_ns = nearby_time(stage, t_ns), .row = ANCHOR_ROW};
  const cts_pose T_world_anchor = sensor_pose(stage, anchor.t_ns);
  const cts_pose T_anchor_world = pose_inverse(&T_world_anchor);
  pose_apply(&T_anchor_world, corner.point, anchor.ray);
  double *inverse_depth = new_parameter(stage);
  *inverse_depth = 1 / normalize(anchor.ray, 3);
  return cts_inverse_depth_cost(stage->spline, camera, &anchor, inverse_depth, t_ns, corner.pixel,
                                cost, error);
}

static cts_status make_inverse_depth(ab_stage *stage, int64_t t_ns, cts_cost **cost,
                                     cts_error *error) {
  return make_anchored(stage, &stage->camera, t_ns, cost, error);
}

static cts_status make_rolling_inverse_depth(ab_stage *stage, int64_t t_ns, cts_cost **cost,
                                             cts_error *error) {
  cts_camera camera = stage->camera;
  camera.free_intrinsics = false;
  camera.line_delay = &stage->line_delay;
  return make_anchored(stage, &camera, t_ns, cost, error);
}

/* With fixed intrinsics, as in the paper's calibration. */
static cts_status make_frame(ab_stage *stage, int64_t t_ns, cts_frame_rows rows, bool rolling,
                             cts_cost **cost, cts_error *error) {
  const size_t count = rolling ? ROLLING_CORNERS : stage->corner_count;
  cts_corner corners[STAGE_MAX_CORNERS];
  const cts_status status = make_corners(stage, t_ns, count, corners, error);
  if (status != CTS_OK) return status;
  cts_camera camera = stage->camera;
  camera.free_intrinsics = false;
  camera.line_delay = rolling ? &stage->line_delay : NULL;
  const cts_frame frame = {.corners = corners, .corner_count = count, .rows = rows};
  return cts_frame_cost(stage->spline, &camera, t_ns, &frame, cost, error);
}

static cts_status make_plain_frame(ab_stage *stage, int64_t t_ns, cts_cost **cost,
                                   cts_error *error) {
  return make_frame(stage, t_ns, CTS_FRAME_PLAIN, false, cost, error);
}

static cts_status make_compressed_frame(ab_stage *stage, int64_t t_ns, cts_cost **cost,
                                        cts_error *error) {
  return make_frame(stage, t_ns, CTS_FRAME_COMPRESSED, false, cost, error);
}

static cts_status make_rolling_frame(ab_stage *stage, int64_t t_ns, cts_cost **cost,
                                     cts_error *error) {
  return make_frame(stage, t_ns, CTS_FRAME_PLAIN, true, cost, error);
}

static cts_odometry random_odometry(tk_noise *noise) {
  const double speed = noise_gaussian(noise, 2);
  return (cts_odometry){.speed = speed, .steering = noise_gaussian(noise, 2)};
}

static cts_status make_bicycle(ab_stage *stage, int64_t t_ns, cts_cost **cost, cts_error *error) {
  const cts_odometry odometry = random_odometry(&stage->noise);
  return cts_bicycle_cost(stage->spline, &stage->vehicle, t_ns, &odometry, cost, error);
}

static cts_status make_bicycle_interval(ab_stage *stage, int64_t t_ns, cts_cost **cost,
                                        cts_error *error) {
  int64_t times[INTERVAL_READINGS];
  cts_odometry odometry[INTERVAL_READINGS];
  fill_interval(stage, t_ns, INTERVAL_READINGS, times);
  for (int i = 0; i < INTERVAL_READINGS; i++) odometry[i] = random_odometry(&stage->noise);
  return cts_bicycle_interval_cost(stage->spline, &stage->vehicle, times, odometry,
                                   INTERVAL_READINGS, cost, error);
}

static cts_status make_direction(ab_stage *stage, int64_t t_ns, cts_cost **cost, cts_error *error) {
  const double *in_world = reading(stage, 1);
  return cts_direction_cost(stage->spline, &stage->direction_sensor, t_ns, in_world,
                            reading(stage, 1), cost, error);
}

static cts_status make_euler(ab_stage *stage, int64_t t_ns, cts_cost **cost, cts_error *error) {
  int64_t times[2];
  double torques[6];
  fill_interval(stage, t_ns, 2, times);
  noise_direction(&stage->noise, 1, torques);
  noise_direction(&stage->noise, 1, torques + 3);
  return cts_euler_cost(stage->spline, &(cts_rigid_body){stage->inertia, 0.5}, times, torques, 2,
                        cost, error);
}

static cts_status make_object_point(ab_stage *stage, int64_t t_ns, cts_cost **cost,
                                    cts_error *error) {
  cts_point_sensor sensor = stage->point_sensor;
  sensor.T_body_sensor = (cts_pose_blocks){0};
  const cts_pose camera = random_pose(&stage->noise, 1, 3);
  double *point = new_landmark(stage, reading(stage, 0.5));
  return cts_object_point_cost(stage->spline, &sensor, t_ns, &camera, point, reading(stage, 3),
                               cost, error);
}

static cts_timed_point random_point(tk_noise *noise, int64_t t_ns) {
  cts_timed_point seen = {.t_ns = t_ns};
  noise_direction(noise, 3, seen.point);
  return seen;
}

static cts_status make_point_pair(ab_stage *stage, int64_t t_ns, cts_cost **cost,
                                  cts_error *error) {
  const cts_timed_point a = random_point(&stage->noise, t_ns),
                        b = random_point(&stage->noise, nearby_time(stage, t_ns));
  return cts_point_pair_cost(stage->spline, &stage->point_sensor, &a, &b, cost, error);
}

static cts_status make_planes(ab_stage *stage, const int64_t *times, size_t count, cts_cost **cost,
                              cts_error *error) {
  cts_plane_point points[SWEEP_POINTS];
  for (size_t i = 0; i < count; i++) {
    points[i] = (cts_plane_point){.seen = random_point(&stage->noise, times[i]), .distance = 2};
    noise_direction(&stage->noise, 1, points[i].normal);
  }
  return cts_plane_cost(stage->spline, &stage->point_sensor, points, count, cost, error);
}

static cts_status make_plane(ab_stage *stage, int64_t t_ns, cts_cost **cost, cts_error *error) {
  return make_planes(stage, &t_ns, 1, cost, error);
}

static cts_status make_sweep(ab_stage *stage, int64_t t_ns, cts_cost **cost, cts_error *error) {
  int64_t times[SWEEP_POINTS];
  fill_interval(stage, t_ns, SWEEP_POINTS, times);
  return make_planes(stage, times, SWEEP_POINTS, cost, error);
}

const ab_case ab_cases[] = {{"gyro", make_gyro},
                            {"accelerometer", make_accel},
                            {"full_gyro", make_full_gyro},
                            {"full_accelerometer", make_full_accel},
                            {"pose", make_pose},
                            {"body_pose", make_body_pose},
                            {"position", make_position},
                            {"orientation", make_orientation},
                            {"timed_pose", make_timed_pose},
                            {"relative_pose", make_relative_pose},
                            {"keyframe", make_keyframe},
                            {"inverse_keyframe", make_inverse_keyframe},
                            {"velocity", make_velocity},
                            {"acceleration", make_acceleration},
                            {"vector", make_vector},
                            {"smoothness", make_smoothness},
                            {"projection", make_projection},
                            {"fixed_lens_projection", make_fixed_lens_projection},
                            {"inverse_depth", make_inverse_depth},
                            {"rolling_inverse_depth", make_rolling_inverse_depth},
                            {"plain_frame", make_plain_frame},
                            {"compressed_frame", make_compressed_frame},
                            {"rolling_frame", make_rolling_frame},
                            {"bicycle", make_bicycle},
                            {"bicycle_interval", make_bicycle_interval},
                            {"direction", make_direction},
                            {"euler", make_euler},
                            {"object_point", make_object_point},
                            {"point_pair", make_point_pair},
                            {"plane", make_plane},
                            {"sweep", make_sweep},
                            {0}};

const ab_case *case_named(const char *name) {
  for (const ab_case *c = ab_cases; c->name; c++) {
    if (strcmp(c->name, name) == 0) return c;
  }
  return NULL;
}

bool case_fits(const ab_case *residual, cts_kind kind) {
  ab_stage stage;
  cts_cost *cost = NULL;
  cts_status status = stage_init(&stage, &(ab_stage_options){.kind = kind, .order = 4}, NULL);
  if (status == CTS_OK)
    status = residual->make(&stage, stage_time(&stage, STAGE_MARGIN, 0), &cost, NULL);
  cts_cost_destroy(cost);
  stage_free(&stage);
  return status != CTS_UNSUPPORTED;
}
