#include "toolkit/catalog/catalog.h"

#include <stdlib.h>
#include <string.h>

#include "toolkit/math/geometry.h"

enum { INTERVAL_READINGS = 3, SWEEP_POINTS = 8, ROLLING_CORNERS = 8, ANCHOR_ROW = 100 };

/* Calls cts_NAME_cost on the testbed's spline, or cts_add_NAME if the testbed has a problem. It
 * uses the `bed`, `cost` and `error` of the function around it. */
#ifdef CTSPLINE_WITH_CERES
#define MAKE_OR_ADD(name, ...)                                                  \
  (bed->problem ? cts_add_##name(bed->problem, bed->spline, __VA_ARGS__, error) \
                : cts_##name##_cost(bed->spline, __VA_ARGS__, cost, error))
#else
#define MAKE_OR_ADD(name, ...) cts_##name##_cost(bed->spline, __VA_ARGS__, cost, error)
#endif

/* A vector in a random direction. The last four stay valid. */
static const double *reading(testbed *bed, double length) {
  double *vector = bed->readings[bed->readings_made++ % 4];
  noise_direction(&bed->noise, length, vector);
  return vector;
}

/* Room for a parameter block of up to 7 numbers, such as a landmark or a keyframe. */
static double *new_parameter(testbed *bed) {
  return bed->landmarks[bed->landmarks_made++ % TESTBED_SEGMENTS];
}

static cts_status make_gyro(testbed *bed, int64_t t_ns, cts_cost **cost, cts_error *error) {
  return MAKE_OR_ADD(gyro, &bed->imu, t_ns, reading(bed, 0.5));
}

static cts_status make_accel(testbed *bed, int64_t t_ns, cts_cost **cost, cts_error *error) {
  return MAKE_OR_ADD(accel, &bed->imu, t_ns, reading(bed, 9.8));
}

static cts_status make_full_gyro(testbed *bed, int64_t t_ns, cts_cost **cost, cts_error *error) {
  return MAKE_OR_ADD(gyro, &bed->full_imu, t_ns, reading(bed, 0.5));
}

static cts_status make_full_accel(testbed *bed, int64_t t_ns, cts_cost **cost, cts_error *error) {
  return MAKE_OR_ADD(accel, &bed->full_imu, t_ns, reading(bed, 9.8));
}

/* A velocity or an acceleration with the parts that the spline has; a vector spline has no axes but
 * the world's. */
static cts_status make_rate(testbed *bed, int64_t t_ns, bool velocity, cts_cost **cost,
                            cts_error *error) {
  const cts_kind kind = cts_spline_describe(bed->spline).kind;
  cts_rate_sensor sensor = bed->rate_sensor;
  if (kind == CTS_KIND_VECTOR) sensor.axes = CTS_AXES_WORLD;
  const double *linear = kind == CTS_KIND_SO3 ? NULL : reading(bed, 1);
  const double *angular = kind == CTS_KIND_VECTOR ? NULL : reading(bed, 1);
  return velocity ? MAKE_OR_ADD(velocity, &sensor, t_ns, linear, angular)
                  : MAKE_OR_ADD(acceleration, &sensor, t_ns, linear, angular);
}

static cts_status make_velocity(testbed *bed, int64_t t_ns, cts_cost **cost, cts_error *error) {
  return make_rate(bed, t_ns, true, cost, error);
}

static cts_status make_acceleration(testbed *bed, int64_t t_ns, cts_cost **cost, cts_error *error) {
  return make_rate(bed, t_ns, false, cost, error);
}

static cts_status make_vector(testbed *bed, int64_t t_ns, cts_cost **cost, cts_error *error) {
  return MAKE_OR_ADD(vector, &(cts_vector_sensor){.sigma = 0.1}, t_ns, reading(bed, 1));
}

/* An instant about a segment before t_ns, or after it if it must be. */
static int64_t nearby_time(const testbed *bed, int64_t t_ns) {
  const int64_t length_ns = testbed_time(bed, 1, 0) - testbed_time(bed, 0, 0);
  return t_ns < testbed_time(bed, TESTBED_MARGIN + 2, 0) ? t_ns + length_ns : t_ns - length_ns;
}

/* Evenly spaced times between t_ns and nearby_time. */
static void fill_interval(const testbed *bed, int64_t t_ns, int count, int64_t *times) {
  const int64_t other_ns = nearby_time(bed, t_ns), from_ns = other_ns < t_ns ? other_ns : t_ns;
  for (int i = 0; i < count; i++) times[i] = from_ns + llabs(other_ns - t_ns) * i / (count - 1);
}

static cts_status make_smoothness(testbed *bed, int64_t t_ns, cts_cost **cost, cts_error *error) {
  const cts_spline_info info = cts_spline_describe(bed->spline);
  const cts_smoothness prior = {info.order > 2 ? 2 : 1, info.kind == CTS_KIND_SO3 ? 0 : 2,
                                info.kind == CTS_KIND_VECTOR ? 0 : 3};
  int64_t times[2];
  fill_interval(bed, t_ns, 2, times);
  return MAKE_OR_ADD(smoothness, &prior, times[0], times[1]);
}

/* The sensor's pose; the identity outside the spline, where making the cost fails anyway. */
static cts_pose sensor_pose(const testbed *bed, int64_t t_ns) {
  cts_state state = {.pose.q = {0, 0, 0, 1}};
  cts_spline_state(bed->spline, t_ns, &state, NULL);
  return pose_compose(&state.pose, &bed->T_body_sensor);
}

static cts_pose measure_pose(testbed *bed, int64_t t_ns) {
  const cts_pose truth = sensor_pose(bed, t_ns);
  const cts_pose noise = random_pose(&bed->noise, bed->pose_error, 0.02);
  return pose_compose(&truth, &noise);
}

static cts_status make_pose(testbed *bed, int64_t t_ns, cts_cost **cost, cts_error *error) {
  const cts_pose pose = measure_pose(bed, t_ns);
  return MAKE_OR_ADD(pose, &bed->pose_sensor, t_ns, &pose);
}

/* Without an extrinsic, and weighted by sigmas. */
static cts_status make_body_pose(testbed *bed, int64_t t_ns, cts_cost **cost, cts_error *error) {
  const cts_pose seen = measure_pose(bed, t_ns), T_sensor_body = pose_inverse(&bed->T_body_sensor);
  const cts_pose pose = pose_compose(&seen, &T_sensor_body);
  const cts_pose_sensor sensor = {
      .time_offset = bed->pose_sensor.time_offset, .position_sigma = 0.02, .rotation_sigma = 0.01};
  return MAKE_OR_ADD(pose, &sensor, t_ns, &pose);
}

static cts_status make_position(testbed *bed, int64_t t_ns, cts_cost **cost, cts_error *error) {
  const cts_pose pose = measure_pose(bed, t_ns);
  return MAKE_OR_ADD(position, &bed->pose_sensor, t_ns, pose.p);
}

static cts_status make_orientation(testbed *bed, int64_t t_ns, cts_cost **cost, cts_error *error) {
  const cts_pose pose = measure_pose(bed, t_ns);
  return MAKE_OR_ADD(orientation, &bed->pose_sensor, t_ns, pose.q);
}

static cts_status make_timed_pose(testbed *bed, int64_t t_ns, cts_cost **cost, cts_error *error) {
  const cts_pose pose = measure_pose(bed, t_ns);
  cts_pose_sensor sensor = bed->pose_sensor;
  sensor.time_offset = bed->time_offset;
  return MAKE_OR_ADD(pose, &sensor, t_ns, &pose);
}

static cts_status make_relative_pose(testbed *bed, int64_t t_ns, cts_cost **cost,
                                     cts_error *error) {
  const int64_t other_ns = nearby_time(bed, t_ns);
  const cts_pose a = sensor_pose(bed, t_ns), b = measure_pose(bed, other_ns);
  const cts_pose a_inverse = pose_inverse(&a), T_a_b = pose_compose(&a_inverse, &b);
  return MAKE_OR_ADD(relative_pose, &bed->pose_sensor, t_ns, other_ns, &T_a_b);
}

static cts_status make_keyframe(testbed *bed, int64_t t_ns, cts_cost **cost, cts_error *error) {
  const cts_pose pose = measure_pose(bed, t_ns);
  const cts_keyframe keyframe = {
      .t_ns = t_ns,
      .pose =
          store_pose(&pose, bed->made_with.layout, bed->made_with.whole_poses, new_parameter(bed))};
  return MAKE_OR_ADD(keyframe, &bed->pose_sensor, &keyframe);
}

/* As a bundle adjuster keeps its cameras: T_sensor_world, in one block in angle-axis form. */
static cts_status make_inverse_keyframe(testbed *bed, int64_t t_ns, cts_cost **cost,
                                        cts_error *error) {
  const cts_pose pose = measure_pose(bed, t_ns), inverse = pose_inverse(&pose);
  cts_layout layout = bed->made_with.layout;
  layout.angle_axis = true;
  const cts_keyframe keyframe = {t_ns, store_pose(&inverse, layout, true, new_parameter(bed)),
                                 true};
  return MAKE_OR_ADD(keyframe, &bed->pose_sensor, &keyframe);
}

cts_status make_corners(testbed *bed, int64_t t_ns, size_t count, cts_corner *corners,
                        cts_error *error) {
  const cts_pose T_world_camera = sensor_pose(bed, t_ns);
  for (size_t i = 0; i < count; i++) {
    double point[3];
    noise_direction(&bed->noise, 1.2, point);
    point[2] += 2;
    pose_apply(&T_world_camera, point, corners[i].point);
    const cts_status status =
        cts_camera_project(bed->camera.model, bed->intrinsics, point, corners[i].pixel, error);
    if (status != CTS_OK) return status;
    for (int axis = 0; axis < 2; axis++) corners[i].pixel[axis] += noise_gaussian(&bed->noise, 1);
  }
  return CTS_OK;
}

static double *new_landmark(testbed *bed, const double point[3]) {
  return memcpy(new_parameter(bed), point, 3 * sizeof *point);
}

static cts_status make_landmark(testbed *bed, const cts_camera *camera, int64_t t_ns,
                                cts_cost **cost, cts_error *error) {
  cts_corner corner;
  const cts_status status = make_corners(bed, t_ns, 1, &corner, error);
  if (status != CTS_OK) return status;
  double *landmark = new_landmark(bed, corner.point);
  return MAKE_OR_ADD(projection, camera, t_ns, landmark, corner.pixel);
}

static cts_status make_projection(testbed *bed, int64_t t_ns, cts_cost **cost, cts_error *error) {
  return make_landmark(bed, &bed->camera, t_ns, cost, error);
}

static cts_status make_fixed_lens_projection(testbed *bed, int64_t t_ns, cts_cost **cost,
                                             cts_error *error) {
  cts_camera camera = bed->camera;
  camera.free_intrinsics = false;
  return make_landmark(bed, &camera, t_ns, cost, error);
}

/* The ray is a unit vector, since the anchor's camera may look another way. */
static cts_status make_anchored(testbed *bed, const cts_camera *camera, int64_t t_ns,
                                cts_cost **cost, cts_error *error) {
  cts_corner corner;
  const cts_status status = make_corners(bed, t_ns, 1, &corner, error);
  if (status != CTS_OK) return status;
  cts_anchor anchor = {.t_ns = nearby_time(bed, t_ns), .row = ANCHOR_ROW};
  const cts_pose T_world_anchor = sensor_pose(bed, anchor.t_ns);
  const cts_pose T_anchor_world = pose_inverse(&T_world_anchor);
  pose_apply(&T_anchor_world, corner.point, anchor.ray);
  double *inverse_depth = new_parameter(bed);
  *inverse_depth = 1 / normalize(anchor.ray, 3);
  return MAKE_OR_ADD(inverse_depth, camera, &anchor, inverse_depth, t_ns, corner.pixel);
}

static cts_status make_inverse_depth(testbed *bed, int64_t t_ns, cts_cost **cost,
                                     cts_error *error) {
  return make_anchored(bed, &bed->camera, t_ns, cost, error);
}

static cts_status make_rolling_inverse_depth(testbed *bed, int64_t t_ns, cts_cost **cost,
                                             cts_error *error) {
  cts_camera camera = bed->camera;
  camera.free_intrinsics = false;
  camera.line_delay = &bed->line_delay;
  return make_anchored(bed, &camera, t_ns, cost, error);
}

/* With fixed intrinsics, as in the paper's calibration. */
static cts_status make_frame(testbed *bed, int64_t t_ns, cts_frame_rows rows, bool rolling,
                             cts_cost **cost, cts_error *error) {
  const size_t count = rolling ? ROLLING_CORNERS : bed->corner_count;
  cts_corner corners[TESTBED_MAX_CORNERS];
  const cts_status status = make_corners(bed, t_ns, count, corners, error);
  if (status != CTS_OK) return status;
  cts_camera camera = bed->camera;
  camera.free_intrinsics = false;
  camera.line_delay = rolling ? &bed->line_delay : NULL;
  const cts_frame frame = {.corners = corners, .corner_count = count, .rows = rows};
  return MAKE_OR_ADD(frame, &camera, t_ns, &frame);
}

static cts_status make_plain_frame(testbed *bed, int64_t t_ns, cts_cost **cost, cts_error *error) {
  return make_frame(bed, t_ns, CTS_FRAME_PLAIN, false, cost, error);
}

static cts_status make_compressed_frame(testbed *bed, int64_t t_ns, cts_cost **cost,
                                        cts_error *error) {
  return make_frame(bed, t_ns, CTS_FRAME_COMPRESSED, false, cost, error);
}

static cts_status make_rolling_frame(testbed *bed, int64_t t_ns, cts_cost **cost,
                                     cts_error *error) {
  return make_frame(bed, t_ns, CTS_FRAME_PLAIN, true, cost, error);
}

static cts_odometry random_odometry(tk_noise *noise) {
  const double speed = noise_gaussian(noise, 2);
  return (cts_odometry){.speed = speed, .steering = noise_gaussian(noise, 2)};
}

static cts_status make_bicycle(testbed *bed, int64_t t_ns, cts_cost **cost, cts_error *error) {
  const cts_odometry odometry = random_odometry(&bed->noise);
  return MAKE_OR_ADD(bicycle, &bed->vehicle, t_ns, &odometry);
}

static cts_status make_bicycle_interval(testbed *bed, int64_t t_ns, cts_cost **cost,
                                        cts_error *error) {
  int64_t times[INTERVAL_READINGS];
  cts_odometry odometry[INTERVAL_READINGS];
  fill_interval(bed, t_ns, INTERVAL_READINGS, times);
  for (int i = 0; i < INTERVAL_READINGS; i++) odometry[i] = random_odometry(&bed->noise);
  return MAKE_OR_ADD(bicycle_interval, &bed->vehicle, times, odometry, INTERVAL_READINGS);
}

static cts_status make_direction(testbed *bed, int64_t t_ns, cts_cost **cost, cts_error *error) {
  const double *in_world = reading(bed, 1);
  return MAKE_OR_ADD(direction, &bed->direction_sensor, t_ns, in_world, reading(bed, 1));
}

static cts_status make_euler(testbed *bed, int64_t t_ns, cts_cost **cost, cts_error *error) {
  int64_t times[2];
  double torques[6];
  fill_interval(bed, t_ns, 2, times);
  noise_direction(&bed->noise, 1, torques);
  noise_direction(&bed->noise, 1, torques + 3);
  return MAKE_OR_ADD(euler, &(cts_rigid_body){bed->inertia, 0.5}, times, torques, 2);
}

static cts_status make_object_point(testbed *bed, int64_t t_ns, cts_cost **cost, cts_error *error) {
  cts_point_sensor sensor = bed->point_sensor;
  sensor.T_body_sensor = (cts_pose_blocks){0};
  const cts_pose camera = random_pose(&bed->noise, 1, 3);
  double *point = new_landmark(bed, reading(bed, 0.5));
  return MAKE_OR_ADD(object_point, &sensor, t_ns, &camera, point, reading(bed, 3));
}

static cts_timed_point random_point(tk_noise *noise, int64_t t_ns) {
  cts_timed_point seen = {.t_ns = t_ns};
  noise_direction(noise, 3, seen.point);
  return seen;
}

static cts_status make_point_pair(testbed *bed, int64_t t_ns, cts_cost **cost, cts_error *error) {
  const cts_timed_point a = random_point(&bed->noise, t_ns),
                        b = random_point(&bed->noise, nearby_time(bed, t_ns));
  return MAKE_OR_ADD(point_pair, &bed->point_sensor, &a, &b);
}

static cts_status make_planes(testbed *bed, const int64_t *times, size_t count, cts_cost **cost,
                              cts_error *error) {
  cts_plane_point points[SWEEP_POINTS];
  for (size_t i = 0; i < count; i++) {
    points[i] = (cts_plane_point){.seen = random_point(&bed->noise, times[i]), .distance = 2};
    noise_direction(&bed->noise, 1, points[i].normal);
  }
  return MAKE_OR_ADD(plane, &bed->point_sensor, points, count);
}

static cts_status make_plane(testbed *bed, int64_t t_ns, cts_cost **cost, cts_error *error) {
  return make_planes(bed, &t_ns, 1, cost, error);
}

static cts_status make_sweep(testbed *bed, int64_t t_ns, cts_cost **cost, cts_error *error) {
  int64_t times[SWEEP_POINTS];
  fill_interval(bed, t_ns, SWEEP_POINTS, times);
  return make_planes(bed, times, SWEEP_POINTS, cost, error);
}

/* The kinds of spline that have what a residual reads. */
enum {
  ON_POSES = 1 << CTS_KIND_SPLIT | 1 << CTS_KIND_SE3 | 1 << CTS_KIND_AXIS_ANGLE,
  ON_ROTATIONS = ON_POSES | 1 << CTS_KIND_SO3,
  ON_VECTORS = 1 << CTS_KIND_VECTOR,
  ON_ANY = ON_ROTATIONS | ON_VECTORS
};

const catalog_entry catalog_entries[] = {
    {"gyro", make_gyro, ON_ROTATIONS},
    {"accelerometer", make_accel, ON_POSES},
    {"full_gyro", make_full_gyro, ON_POSES},
    {"full_accelerometer", make_full_accel, ON_POSES},
    {"pose", make_pose, ON_POSES},
    {"body_pose", make_body_pose, ON_POSES},
    {"position", make_position, ON_POSES},
    {"orientation", make_orientation, ON_ROTATIONS},
    {"timed_pose", make_timed_pose, ON_POSES},
    {"relative_pose", make_relative_pose, ON_POSES},
    {"keyframe", make_keyframe, ON_POSES},
    {"inverse_keyframe", make_inverse_keyframe, ON_POSES},
    {"velocity", make_velocity, ON_ANY},
    {"acceleration", make_acceleration, ON_ANY},
    {"vector", make_vector, ON_VECTORS},
    {"smoothness", make_smoothness, ON_ANY},
    {"projection", make_projection, ON_POSES},
    {"fixed_lens_projection", make_fixed_lens_projection, ON_POSES},
    {"inverse_depth", make_inverse_depth, ON_POSES},
    {"rolling_inverse_depth", make_rolling_inverse_depth, ON_POSES},
    {"plain_frame", make_plain_frame, ON_POSES},
    {"compressed_frame", make_compressed_frame, ON_POSES},
    {"rolling_frame", make_rolling_frame, ON_POSES},
    {"bicycle", make_bicycle, ON_POSES},
    {"bicycle_interval", make_bicycle_interval, ON_POSES},
    {"direction", make_direction, ON_ROTATIONS},
    {"euler", make_euler, ON_ROTATIONS},
    {"object_point", make_object_point, ON_POSES},
    {"point_pair", make_point_pair, ON_POSES},
    {"plane", make_plane, ON_POSES},
    {"sweep", make_sweep, ON_POSES},
    {0}};

const catalog_entry *catalog_find(const char *name) {
  for (const catalog_entry *c = catalog_entries; c->name; c++) {
    if (strcmp(c->name, name) == 0) return c;
  }
  return NULL;
}
