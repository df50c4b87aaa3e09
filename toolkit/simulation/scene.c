#include "toolkit/simulation/scene.h"

#include <math.h>

#include "toolkit/base/seconds.h"
#include "toolkit/math/geometry.h"
#include "toolkit/math/noise.h"

#define GRAVITY 9.81
#define GYRO_BIAS 0.005
#define ACCEL_BIAS 0.08
#define ROUGH_POSITION_M 0.03
#define ROUGH_ROTATION_RAD (2 / DEGREES_PER_RADIAN)

static const tk_aprilgrid grid = {.columns = 6, .rows = 6, .tag_size = 0.088, .spacing = 0.3};

/* The IMU has x to the right, y forward and z up; the cameras look forward, 10 cm apart. */
static const tk_rig nominal_rig = {
    .camera_count = 2,
    .cameras = {{.model = CTS_CAMERA_DOUBLE_SPHERE,
                 .intrinsics = {160.5, 160.25, 254.5, 257.0, -0.18, 0.59},
                 .width = 512,
                 .height = 512,
                 .T_imu_cam = {.q = {-M_SQRT1_2, 0, 0, M_SQRT1_2}, .p = {-0.045, 0.06, 0.03}}},
                {.model = CTS_CAMERA_DOUBLE_SPHERE,
                 .intrinsics = {159.0, 159.25, 256.5, 253.5, -0.17, 0.6},
                 .width = 512,
                 .height = 512,
                 .T_imu_cam = {.q = {-M_SQRT1_2, 0, 0, M_SQRT1_2}, .p = {0.055, 0.06, 0.03}}}},
    .imu_count = 1};

static const tk_imu_noise imu_noise = {.rate_hz = 200,
                                       .gyro_density = 2e-4,
                                       .accel_density = 4e-3,
                                       .gyro_walk = 2e-5,
                                       .accel_walk = 5e-4};

/* It is turned by a quarter, and has a clock of its own. */
static const cts_pose second_imu_pose = {.q = {0, 0, M_SQRT1_2, M_SQRT1_2},
                                         .p = {0.12, -0.08, 0.05}};
enum { SECOND_IMU_OFFSET_NS = 12000000 };

/* The target hangs upright, with y up and z towards the rig, which faces its middle. */
static const cts_pose centre = {.q = {-M_SQRT1_2, 0, 0, M_SQRT1_2}, .p = {0.33, 0.3, 0.6}};

static void displace(tk_noise *noise, double metres, double radians, cts_pose *pose) {
  cts_pose step;
  double rotation_vector[3];
  noise_direction(noise, metres, step.p);
  noise_direction(noise, radians, rotation_vector);
  quaternion_from_rotation_vector(rotation_vector, step.q);
  *pose = pose_compose(pose, &step);
}

static void add_errors(tk_noise *noise, double sigma, double *values, int count) {
  for (int i = 0; i < count; i++) values[i] += noise_gaussian(noise, sigma);
}

static void make_imus(const tk_scene_settings *settings, tk_noise *noise, tk_rig *rig) {
  rig->imu_count = settings->second_imu ? 2 : 1;
  for (size_t i = 0; i < rig->imu_count; i++) {
    tk_imu_model *imu = &rig->imus[i];
    *imu = ideal_imu(imu_noise);
    noise_direction(noise, GYRO_BIAS, imu->gyro_bias);
    noise_direction(noise, ACCEL_BIAS, imu->accel_bias);
    add_errors(noise, settings->imu_scale_error, imu->gyro_scale, 9);
    add_errors(noise, settings->imu_scale_error, imu->accel_scale, 6);
  }
  rig->imus[1].T_imu0_imu = second_imu_pose;
  rig->imus[1].time_offset_ns = SECOND_IMU_OFFSET_NS;
}

bool scene_create(const tk_scene_settings *settings, tk_scene *scene) {
  *scene = (tk_scene){.seed = settings->seed,
                      .duration_ns = to_ns(settings->seconds),
                      .has_images = settings->images,
                      .grid = grid,
                      .motion = {.centre = centre, .kind = (tk_motion_kind)settings->motion},
                      .truth.rig = nominal_rig,
                      .rough_rig = nominal_rig};
  scene->rough_rig.imus[0] = ideal_imu(imu_noise);
  tk_noise noise = noise_create(settings->seed, STREAM_SCENE);
  for (int axis = 0; axis < MOTION_AXES; axis++) {
    for (int i = 0; i < MOTION_WAVES; i++) {
      scene->motion.phases[axis][i] = 2 * M_PI * noise_uniform(&noise);
    }
  }

  /* Nothing is mounted quite as drawn, and the target leans a little. */
  tk_calibration *truth = &scene->truth;
  for (size_t i = 0; i < nominal_rig.camera_count; i++) {
    cts_pose *T_imu_cam = &truth->rig.cameras[i].T_imu_cam;
    displace(&noise, 0.002, 0.02, T_imu_cam);
    scene->rough_rig.cameras[i].T_imu_cam = *T_imu_cam;
    displace(&noise, ROUGH_POSITION_M, ROUGH_ROTATION_RAD, &scene->rough_rig.cameras[i].T_imu_cam);
    truth->rig.cameras[i].line_delay_s = settings->line_delay_s;
    for (int k = 0; k < cts_camera_intrinsic_count(truth->rig.cameras[i].model); k++) {
      scene->rough_rig.cameras[i].intrinsics[k] *= 1 + settings->intrinsics_error;
    }
  }
  cts_pose lean = {.q = {0, 0, 0, 1}};
  displace(&noise, 0, 0.1, &lean);
  quaternion_rotate(lean.q, (double[3]){0, -GRAVITY, 0}, truth->gravity);
  make_imus(settings, &noise, &truth->rig);
  return target_from_aprilgrid(&grid, NUMBERING_BY_TAG, &scene->target);
}

void scene_free(tk_scene *scene) { target_free(&scene->target); }
