#include "ab/stage.h"

#include <math.h>
#include <string.h>

#include "math/geometry.h"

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

cts_pose random_pose(cli_noise *noise, double angle, double distance) {
  cts_pose step;
  double turn[3];
  noise_direction(noise, angle, turn);
  quaternion_from_rotation_vector(turn, step.q);
  noise_direction(noise, distance, step.p);
  return step;
}

static cts_pose_blocks store_extrinsic(ab_stage *stage, const ab_stage_options *options) {
  const cts_layout layout = options->layout;
  double *q = stage->extrinsic + (layout.position_first ? 3 : 0);
  double *p = stage->extrinsic + (layout.position_first ? 0 : 4);
  for (int i = 0; i < 4; i++) q[(i + layout.wxyz) % 4] = stage->T_body_sensor.q[i];
  memcpy(p, stage->T_body_sensor.p, sizeof stage->T_body_sensor.p);
  if (options->whole_poses) return (cts_pose_blocks){.pose = stage->extrinsic, .layout = layout};
  return (cts_pose_blocks){.rotation = q, .position = p, .layout = layout};
}

static void place_sensors(ab_stage *stage, const ab_stage_options *options) {
  stage->T_body_sensor = random_pose(&stage->noise, 2, 0.3);
  const cts_pose_blocks extrinsic = store_extrinsic(stage, options);

  noise_direction(&stage->noise, 0.01, stage->gyro_bias);
  noise_direction(&stage->noise, 0.1, stage->accel_bias);
  noise_direction(&stage->noise, 9.81, stage->gravity);
  stage->imu = (cts_imu){.gyro_bias = stage->gyro_bias,
                         .accel_bias = stage->accel_bias,
                         .gravity = stage->gravity,
                         .gyro_sigma = 4e-3,
                         .accel_sigma = 0.2};

  for (int i = 0; i < 36; i++) {
    stage->sqrt_information[i] = (i % 7 == 0 ? 100 : 0) + noise_gaussian(&stage->noise, 10);
  }
  stage->pose_sensor =
      (cts_pose_sensor){.T_body_sensor = extrinsic, .sqrt_information = stage->sqrt_information};

  memcpy(stage->intrinsics, typical_intrinsics(options->model), sizeof stage->intrinsics);
  stage->camera = (cts_camera){.model = options->model,
                               .T_body_camera = extrinsic,
                               .intrinsics = stage->intrinsics,
                               .free_intrinsics = true,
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
                                 .yaw_rate_sigma = 0.01,
                                 .speed_sigma = 0.05,
                                 .lateral_sigma = 0.1,
                                 .vertical_sigma = 0.2};
}

cts_status stage_init(ab_stage *stage, const ab_stage_options *options, cts_error *error) {
  *stage = (ab_stage){.noise = noise_create(options->seed, 0), .pose_error = 0.02};
  place_sensors(stage, options);
  cts_spline_options spline = {.order = options->order,
                               .start_ns = START_NS,
                               .spacing_ns = SPACING_NS,
                               .knot_count = (size_t)(STAGE_SEGMENTS + options->order - 1),
                               .layout = options->layout,
                               .isa = options->isa};
  if (options->whole_poses) {
    spline.poses.data = stage->knots[0];
  } else {
    spline.rotations = (cts_knot_memory){.data = stage->knots[0], .stride = sizeof *stage->knots};
    spline.positions =
        (cts_knot_memory){.data = stage->knots[0] + 4, .stride = sizeof *stage->knots};
  }
  cts_status status = cts_spline_create(&spline, &stage->spline, error);
  cts_pose knot = random_pose(&stage->noise, 2.5, 1);
  for (size_t i = 0; status == CTS_OK && i < spline.knot_count; i++) {
    status = cts_spline_set_knot(stage->spline, i, &knot, error);
    const cts_pose step = random_pose(&stage->noise, options->knot_angle, 0.05);
    knot = pose_compose(&knot, &step);
  }
  return status;
}

void stage_free(ab_stage *stage) { cts_spline_destroy(stage->spline); }

int64_t stage_time(const ab_stage *stage, int segment, double fraction) {
  const int64_t start_ns = cts_spline_describe(stage->spline).start_ns;
  return start_ns + segment * SPACING_NS + llround(fraction * (double)SPACING_NS);
}
