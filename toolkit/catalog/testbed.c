#include "toolkit/catalog/testbed.h"

#include <math.h>
#include <string.h>

#include "toolkit/math/geometry.h"

static const int64_t START_NS = 1500000000000000000, SPACING_NS = 100000000;

const double *typical_intrinsics(cts_camera_model model) {
  static const double INTRINSICS[][CTS_MAX_INTRINSICS] = {
      [CTS_CAMERA_PINHOLE] = {460, 455, 370, 250},
      [CTS_CAMERA_RADTAN] = {460, 455, 370, 250, -0.28, 0.09, 2e-3, -1e-3, -0.01},
      [CTS_CAMERA_EQUIDISTANT] = {191, 190, 255, 257, 0.004, 0.001, -0.002, 2e-4},
      [CTS_CAMERA_DOUBLE_SPHERE] = {158, 159, 255, 257, -0.17, 0.59},
      [CTS_CAMERA_EUCM] = {191, 190, 255, 257, 0.63, 1.04},
      [CTS_CAMERA_OMNI] = {530, 533, 255, 257, 1.8},
      [CTS_CAMERA_OMNI_RADTAN] = {530, 533, 255, 257, 1.8, -0.06, 0.17, 1e-3, -2e-3},
      [CTS_CAMERA_FOV] = {179, 178, 255, 257, 0.93},
      [CTS_CAMERA_RATIONAL] = {505, 504, 320, 330, 0.6, -0.2, 2e-3, -1e-3, 0.05, 0.9, -0.1, 0.04}};
  return INTRINSICS[model];
}

cts_pose random_pose(tk_noise *noise, double angle, double distance) {
  cts_pose step;
  double turn[3];
  noise_direction(noise, angle, turn);
  quaternion_from_rotation_vector(turn, step.q);
  noise_direction(noise, distance, step.p);
  return step;
}

cts_pose_blocks store_pose(const cts_pose *pose, cts_layout layout, bool whole, double *numbers) {
  double *rotation = numbers + (layout.position_first ? 3 : 0);
  double *position = layout.position_first ? numbers : numbers + (layout.angle_axis ? 3 : 4);
  if (layout.angle_axis) {
    quaternion_to_rotation_vector(pose->q, rotation);
  } else {
    for (int i = 0; i < 4; i++) rotation[(i + layout.wxyz) % 4] = pose->q[i];
  }
  memcpy(position, pose->p, sizeof pose->p);
  if (whole) return (cts_pose_blocks){.pose = numbers, .layout = layout};
  return (cts_pose_blocks){.rotation = rotation, .position = position, .layout = layout};
}

/* Numbers near those of a matrix that has `diagonal` at every `step`th entry. */
static void fill_matrix(tk_noise *noise, int count, int step, double diagonal, double *entries) {
  for (int i = 0; i < count; i++) {
    entries[i] = (i % step == 0 ? diagonal : 0) + noise_gaussian(noise, 0.1 * diagonal);
  }
}

static void place_imus(testbed *bed, cts_pose_blocks extrinsic, cts_time_offset offset) {
  noise_direction(&bed->noise, 0.01, bed->gyro_bias);
  noise_direction(&bed->noise, 0.1, bed->accel_bias);
  noise_direction(&bed->noise, 9.81, bed->gravity);
  fill_matrix(&bed->noise, 9, 4, 1, bed->gyro_scale);
  fill_matrix(&bed->noise, 6, 1, 1, bed->accel_scale);
  fill_matrix(&bed->noise, 9, 4, 0.01, bed->g_sensitivity);
  bed->imu = (cts_imu){.gyro_bias = bed->gyro_bias,
                       .accel_bias = bed->accel_bias,
                       .gravity = bed->gravity,
                       .time_offset = offset,
                       .gyro_sigma = 4e-3,
                       .accel_sigma = 0.2};
  bed->full_imu = (cts_imu){.T_body_imu = extrinsic,
                            .gyro_bias_spline = bed->bias_spline,
                            .accel_bias_spline = bed->bias_spline,
                            .gravity = bed->gravity,
                            .gyro_scale = bed->gyro_scale,
                            .accel_scale = bed->accel_scale,
                            .g_sensitivity = bed->g_sensitivity,
                            .time_offset = offset,
                            .gyro_sigma = 4e-3,
                            .accel_sigma = 0.2};
}

static void place_sensors(testbed *bed, const testbed_options *options) {
  bed->T_body_sensor = random_pose(&bed->noise, 2, 0.3);
  const cts_pose_blocks extrinsic =
      store_pose(&bed->T_body_sensor, options->layout, options->whole_poses, bed->extrinsic);
  bed->offset_seconds = 0.013;
  bed->line_delay = 3e-5;
  bed->time_offset = (cts_time_offset){&bed->offset_seconds, -0.07, 0.08};
  const cts_time_offset offset = options->time_offset ? bed->time_offset : (cts_time_offset){0};
  place_imus(bed, extrinsic, offset);

  fill_matrix(&bed->noise, 36, 7, 100, bed->sqrt_information);
  bed->pose_sensor = (cts_pose_sensor){
      .T_body_sensor = extrinsic, .time_offset = offset, .sqrt_information = bed->sqrt_information};
  bed->rate_sensor =
      (cts_rate_sensor){.time_offset = offset, .linear_sigma = 0.1, .angular_sigma = 0.2};
  bed->direction_sensor = (cts_direction_sensor){
      .T_body_sensor = extrinsic, .bias = bed->accel_bias, .time_offset = offset, .sigma = 0.1};
  bed->point_sensor =
      (cts_point_sensor){.T_body_sensor = extrinsic, .time_offset = offset, .sigma = 0.02};
  fill_matrix(&bed->noise, 6, 1, 2, bed->inertia);

  memcpy(bed->intrinsics, typical_intrinsics(options->model), sizeof bed->intrinsics);
  bed->camera = (cts_camera){.model = options->model,
                             .T_body_camera = extrinsic,
                             .intrinsics = bed->intrinsics,
                             .free_intrinsics = true,
                             .max_line_delay = 5e-5,
                             .reference_row = 256,
                             .time_offset = offset,
                             .pixel_sigma = 0.5};

  bed->wheelbase = 2.6;
  bed->steering_ratio = 15;
  bed->steering_offset = 0.02;
  bed->speed_scale = 1.01;
  bed->vehicle = (cts_vehicle){.T_body_vehicle = extrinsic,
                               .wheelbase = &bed->wheelbase,
                               .steering_ratio = &bed->steering_ratio,
                               .steering_offset = &bed->steering_offset,
                               .speed_scale = &bed->speed_scale,
                               .time_offset = offset,
                               .yaw_rate_sigma = 0.01,
                               .speed_sigma = 0.05,
                               .lateral_sigma = 0.1,
                               .vertical_sigma = 0.2};
}

/* Creates a spline whose knots make a random walk. */
static cts_status create_walk(tk_noise *noise, const cts_spline_options *options, double angle,
                              cts_spline **spline, cts_error *error) {
  cts_status status = cts_spline_create(options, spline, error);
  cts_pose knot = random_pose(noise, 2.5, 1);
  for (size_t i = 0; status == CTS_OK && i < cts_spline_describe(*spline).knot_count; i++) {
    status = cts_spline_set_knot(*spline, i, &knot, error);
    const cts_pose step = random_pose(noise, angle, 0.05);
    knot = pose_compose(&knot, &step);
  }
  return status;
}

static cts_spline_options describe_spline(testbed *bed, const testbed_options *options) {
  cts_spline_options spline = {
      .kind = options->kind,
      .order = options->order,
      .knot_count = (size_t)(TESTBED_SEGMENTS + options->order - 1),
      .layout = {options->layout.wxyz, options->layout.position_first, false},
      .isa = options->isa};
  for (int i = 0; i < TESTBED_MAX_KNOTS + CTS_MAX_ORDER; i++) {
    const double jitter = options->uneven ? 0.6 * noise_uniform(&bed->noise) - 0.3 : 0;
    bed->times_ns[i] = START_NS + llround((i + jitter) * (double)SPACING_NS);
  }
  if (options->uneven) {
    spline.times_ns = bed->times_ns + CTS_MAX_ORDER - options->order;
  } else {
    spline.start_ns = testbed_time(bed, 0, 0);
    spline.spacing_ns = SPACING_NS;
  }
  const size_t stride = sizeof *bed->knots;
  if (options->whole_poses) {
    spline.poses.data = bed->knots[0];
    return spline;
  }
  if (options->kind != CTS_KIND_VECTOR)
    spline.rotations = (cts_knot_memory){bed->knots[0], stride, NULL};
  if (options->kind != CTS_KIND_SO3)
    spline.positions = (cts_knot_memory){bed->knots[0] + 4, stride, NULL};
  return spline;
}

cts_status testbed_init(testbed *bed, const testbed_options *options, cts_error *error) {
  *bed = (testbed){.made_with = *options,
                   .noise = noise_create(options->seed, 0),
                   .pose_error = 0.02,
                   .corner_count = TESTBED_MAX_CORNERS};
  const cts_spline_options spline = describe_spline(bed, options);
  const cts_spline_options bias = {.kind = CTS_KIND_VECTOR,
                                   .order = 3,
                                   .start_ns = START_NS,
                                   .spacing_ns = 10 * SPACING_NS,
                                   .knot_count = 12};
  cts_status status = create_walk(&bed->noise, &spline, options->knot_angle, &bed->spline, error);
  if (status == CTS_OK) status = create_walk(&bed->noise, &bias, 0, &bed->bias_spline, error);
  place_sensors(bed, options);
  return status;
}

void testbed_free(testbed *bed) {
  cts_spline_destroy(bed->spline);
  cts_spline_destroy(bed->bias_spline);
}

int64_t testbed_time(const testbed *bed, int segment, double fraction) {
  const int64_t *start = bed->times_ns + CTS_MAX_ORDER - 2 + segment;
  return start[0] + llround(fraction * (double)(start[1] - start[0]));
}
