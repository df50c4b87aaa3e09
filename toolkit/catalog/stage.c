#include "toolkit/catalog/stage.h"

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
      [CTS_CAMERA_FOV] = {179, 178, 255, 257, 0.93}};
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

static void place_imus(ab_stage *stage, cts_pose_blocks extrinsic, cts_time_offset offset) {
  noise_direction(&stage->noise, 0.01, stage->gyro_bias);
  noise_direction(&stage->noise, 0.1, stage->accel_bias);
  noise_direction(&stage->noise, 9.81, stage->gravity);
  fill_matrix(&stage->noise, 9, 4, 1, stage->gyro_scale);
  fill_matrix(&stage->noise, 6, 1, 1, stage->accel_scale);
  fill_matrix(&stage->noise, 9, 4, 0.01, stage->g_sensitivity);
  stage->imu = (cts_imu){.gyro_bias = stage->gyro_bias,
                         .accel_bias = stage->accel_bias,
                         .gravity = stage->gravity,
                         .time_offset = offset,
                         .gyro_sigma = 4e-3,
                         .accel_sigma = 0.2};
  stage->full_imu = (cts_imu){.T_body_imu = extrinsic,
                              .gyro_bias_spline = stage->bias_spline,
                              .accel_bias_spline = stage->bias_spline,
                              .gravity = stage->gravity,
                              .gyro_scale = stage->gyro_scale,
                              .accel_scale = stage->accel_scale,
                              .g_sensitivity = stage->g_sensitivity,
                              .time_offset = offset,
                              .gyro_sigma = 4e-3,
                              .accel_sigma = 0.2};
}

static void place_sensors(ab_stage *stage, const ab_stage_options *options) {
  stage->T_body_sensor = random_pose(&stage->noise, 2, 0.3);
  const cts_pose_blocks extrinsic =
      store_pose(&stage->T_body_sensor, options->layout, options->whole_poses, stage->extrinsic);
  stage->offset_seconds = 0.013;
  stage->line_delay = 3e-5;
  stage->time_offset = (cts_time_offset){&stage->offset_seconds, -0.07, 0.08};
  const cts_time_offset offset = options->time_offset ? stage->time_offset : (cts_time_offset){0};
  place_imus(stage, extrinsic, offset);

  fill_matrix(&stage->noise, 36, 7, 100, stage->sqrt_information);
  stage->pose_sensor = (cts_pose_sensor){.T_body_sensor = extrinsic,
                                         .time_offset = offset,
                                         .sqrt_information = stage->sqrt_information};
  stage->rate_sensor =
      (cts_rate_sensor){.time_offset = offset, .linear_sigma = 0.1, .angular_sigma = 0.2};
  stage->direction_sensor = (cts_direction_sensor){
      .T_body_sensor = extrinsic, .bias = stage->accel_bias, .time_offset = offset, .sigma = 0.1};
  stage->point_sensor =
      (cts_point_sensor){.T_body_sensor = extrinsic, .time_offset = offset, .sigma = 0.02};
  fill_matrix(&stage->noise, 6, 1, 2, stage->inertia);

  memcpy(stage->intrinsics, typical_intrinsics(options->model), sizeof stage->intrinsics);
  stage->camera = (cts_camera){.model = options->model,
                               .T_body_camera = extrinsic,
                               .intrinsics = stage->intrinsics,
                               .free_intrinsics = true,
                               .max_line_delay = 5e-5,
                               .reference_row = 256,
                               .time_offset = offset,
                               .pixel_sigma = 0.5};

  stage->wheelbase = 2.6;
  stage->steering_ratio = 15;
  stage->steering_offset = 0.02;
  stage->speed_scale = 1.01;
  stage->vehicle = (cts_vehicle){.T_body_vehicle = extrinsic,
                                 .wheelbase = &stage->wheelbase,
                                 .steering_ratio = &stage->steering_ratio,
                                 .steering_offset = &stage->steering_offset,
                                 .speed_scale = &stage->speed_scale,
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

static cts_spline_options describe_spline(ab_stage *stage, const ab_stage_options *options) {
  cts_spline_options spline = {
      .kind = options->kind,
      .order = options->order,
      .knot_count = (size_t)(STAGE_SEGMENTS + options->order - 1),
      .layout = {options->layout.wxyz, options->layout.position_first, false},
      .isa = options->isa};
  for (int i = 0; i < STAGE_MAX_KNOTS + CTS_MAX_ORDER; i++) {
    const double jitter = options->uneven ? 0.6 * noise_uniform(&stage->noise) - 0.3 : 0;
    stage->times_ns[i] = START_NS + llround((i + jitter) * (double)SPACING_NS);
  }
  if (options->uneven) {
    spline.times_ns = stage->times_ns + CTS_MAX_ORDER - options->order;
  } else {
    spline.start_ns = stage_time(stage, 0, 0);
    spline.spacing_ns = SPACING_NS;
  }
  const size_t stride = sizeof *stage->knots;
  if (options->whole_poses) {
    spline.poses.data = stage->knots[0];
    return spline;
  }
  if (options->kind != CTS_KIND_VECTOR)
    spline.rotations = (cts_knot_memory){stage->knots[0], stride, NULL};
  if (options->kind != CTS_KIND_SO3)
    spline.positions = (cts_knot_memory){stage->knots[0] + 4, stride, NULL};
  return spline;
}

cts_status stage_init(ab_stage *stage, const ab_stage_options *options, cts_error *error) {
  *stage = (ab_stage){.made_with = *options,
                      .noise = noise_create(options->seed, 0),
                      .pose_error = 0.02,
                      .corner_count = STAGE_MAX_CORNERS};
  const cts_spline_options spline = describe_spline(stage, options);
  const cts_spline_options bias = {.kind = CTS_KIND_VECTOR,
                                   .order = 3,
                                   .start_ns = START_NS,
                                   .spacing_ns = 10 * SPACING_NS,
                                   .knot_count = 12};
  cts_status status =
      create_walk(&stage->noise, &spline, options->knot_angle, &stage->spline, error);
  if (status == CTS_OK) status = create_walk(&stage->noise, &bias, 0, &stage->bias_spline, error);
  place_sensors(stage, options);
  return status;
}

void stage_free(ab_stage *stage) {
  cts_spline_destroy(stage->spline);
  cts_spline_destroy(stage->bias_spline);
}

int64_t stage_time(const ab_stage *stage, int segment, double fraction) {
  const int64_t *start = stage->times_ns + CTS_MAX_ORDER - 2 + segment;
  return start[0] + llround(fraction * (double)(start[1] - start[0]));
}
