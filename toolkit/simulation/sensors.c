#include "toolkit/simulation/sensors.h"

#include <stdlib.h>
#include <string.h>

#include "toolkit/base/seconds.h"
#include "toolkit/math/geometry.h"
#include "toolkit/math/linear.h"
#include "toolkit/math/noise.h"
#include "toolkit/vision/filters.h"

/* A Unix time, as recordings have, and one that no double holds. */
#define START_NS INT64_C(1700000000123456789)
#define PIXEL_SIGMA 0.1
#define BRIGHTNESS_SIGMA 2.0 /* Of 255. */
#define MIN_VIEW_COSINE 0.3  /* No detector finds a tag that it sees nearly edge on. */

enum { SHUTTER_ITERATIONS = 3 };

/* The sensors are not in step. */
enum {
  FRAME_PERIOD_NS = 50000000,
  IMAGE_PERIOD_NS = 2 * FRAME_PERIOD_NS,
  FIRST_FRAME_NS = 1700000,
  POSE_PERIOD_NS = 10000000,
  FIRST_POSE_NS = 3100000
};

static tk_motion_state state_at(const tk_scene *scene, int64_t t_ns) {
  return motion_at(&scene->motion, to_seconds(t_ns));
}

/* The angular velocity and the specific force at an IMU, in its frame. */
static void feel(const tk_scene *scene, const cts_pose *T_imu0_imu, int64_t t_ns, double gyro[3],
                 double accel[3]) {
  const tk_motion_state state = state_at(scene, t_ns);
  double tangential[3];
  double centripetal[3];
  vector_cross(state.angular_acceleration, T_imu0_imu->p, tangential);
  vector_cross(state.angular_velocity, T_imu0_imu->p, centripetal);
  vector_cross(state.angular_velocity, centripetal, centripetal);
  for (int k = 0; k < 3; k++) accel[k] = state.acceleration[k] - scene->truth.gravity[k];
  quaternion_rotate_back(state.pose.q, accel, accel);
  for (int k = 0; k < 3; k++) accel[k] += tangential[k] + centripetal[k];
  quaternion_rotate_back(T_imu0_imu->q, accel, accel);
  quaternion_rotate_back(T_imu0_imu->q, state.angular_velocity, gyro);
}

bool simulate_imu(const tk_scene *scene, int imu_index, tk_imu_series *series) {
  const tk_imu_model *imu = &scene->truth.rig.imus[imu_index];
  tk_noise noise = noise_create(scene->seed, imu_index ? STREAM_SECOND_IMU : STREAM_IMU);
  double accel_scale[9];
  matrix_from_triangle(imu->accel_scale, accel_scale);
  const int64_t period_ns = to_ns(1 / imu->noise.rate_hz);
  *series = (tk_imu_series){"imu", .samples = calloc((size_t)(scene->duration_ns / period_ns) + 1,
                                                     sizeof *series->samples)};
  for (int64_t t_ns = 0; series->samples && t_ns <= scene->duration_ns; t_ns += period_ns) {
    tk_imu_sample *sample = &series->samples[series->count++];
    sample->t_ns = START_NS + t_ns;
    double *gyro = sample->gyro;
    double *accel = sample->accel;
    feel(scene, &imu->T_imu0_imu, t_ns + imu->time_offset_ns, gyro, accel);
    matrix_apply(imu->gyro_scale, gyro, gyro);
    matrix_apply(accel_scale, accel, accel);
    for (int k = 0; k < 3; k++) {
      gyro[k] += imu->gyro_bias[k] + noise_gaussian(&noise, gyro_sigma(&imu->noise));
      accel[k] += imu->accel_bias[k] + noise_gaussian(&noise, accel_sigma(&imu->noise));
    }
  }
  return series->samples;
}

static cts_pose camera_pose(const tk_scene *scene, const tk_camera *camera, int64_t t_ns) {
  const tk_motion_state state = state_at(scene, t_ns);
  return pose_compose(&state.pose, &camera->T_imu_cam);
}

static bool is_seen(const tk_camera *camera, const cts_pose *T_world_cam, const double corner[3],
                    double pixel[2]) {
  const cts_pose T_cam_world = pose_inverse(T_world_cam);
  double point[3];
  pose_apply(&T_cam_world, corner, point);
  return T_world_cam->p[2] > MIN_VIEW_COSINE * vector_norm(point) &&
         cts_camera_project(camera->model, camera->intrinsics, point, pixel, NULL) == CTS_OK &&
         pixel[0] >= 0 && pixel[0] <= camera->width - 1 && pixel[1] >= 0 &&
         pixel[1] <= camera->height - 1;
}

/* With a rolling shutter, a corner's row and its instant settle each other. */
static bool see_corner(const tk_scene *scene, const tk_camera *camera, int64_t t_ns,
                       const cts_pose *T_world_cam, cts_corner *corner) {
  bool seen = is_seen(camera, T_world_cam, corner->point, corner->pixel);
  for (int i = 0; seen && camera->line_delay_s != 0 && i < SHUTTER_ITERATIONS; i++) {
    const double delay_s = camera->line_delay_s * (corner->pixel[1] - middle_row(camera));
    const cts_pose then = camera_pose(scene, camera, t_ns + to_ns(delay_s));
    seen = is_seen(camera, &then, corner->point, corner->pixel);
  }
  return seen;
}

bool simulate_frames(const tk_scene *scene, int camera_index, tk_frame_series *series) {
  const tk_camera *camera = &scene->truth.rig.cameras[camera_index];
  tk_noise noise = noise_create(scene->seed, STREAM_CAMERAS + camera_index);
  const size_t most_frames = (size_t)(scene->duration_ns / FRAME_PERIOD_NS) + 1;
  const size_t most_corners = most_frames * scene->target.point_count;
  *series = (tk_frame_series){"corners", .frames = malloc(most_frames * sizeof *series->frames),
                              .corners = malloc(most_corners * sizeof *series->corners),
                              .ids = malloc(most_corners * sizeof *series->ids)};
  if (!series->frames || !series->corners || !series->ids) return false;
  for (int64_t t_ns = FIRST_FRAME_NS; t_ns <= scene->duration_ns; t_ns += FRAME_PERIOD_NS) {
    const cts_pose T_world_cam = camera_pose(scene, camera, t_ns);
    tk_frame frame = {START_NS + t_ns, .corners = series->corners + series->corner_count};
    for (size_t id = 0; id < scene->target.point_count; id++) {
      cts_corner *corner = &series->corners[series->corner_count];
      for (int k = 0; k < 3; k++) corner->point[k] = scene->target.points[id][k];
      if (!see_corner(scene, camera, t_ns, &T_world_cam, corner)) continue;
      for (int k = 0; k < 2; k++) corner->pixel[k] += noise_gaussian(&noise, PIXEL_SIGMA);
      series->ids[series->corner_count++] = (int)id;
      frame.corner_count++;
    }
    if (frame.corner_count) series->frames[series->frame_count++] = frame;
  }
  return true;
}

int simulated_image_count(const tk_scene *scene) {
  return (int)((scene->duration_ns - FIRST_FRAME_NS) / IMAGE_PERIOD_NS) + 1;
}

int64_t simulated_image_stamp(int index) {
  return START_NS + FIRST_FRAME_NS + (int64_t)index * IMAGE_PERIOD_NS;
}

bool simulate_image(const tk_scene *scene, int camera_index, const tk_renderer *renderer, int index,
                    tk_image *image) {
  const tk_camera *camera = &scene->truth.rig.cameras[camera_index];
  const int pose_count = camera->line_delay_s != 0 ? camera->height + 1 : 1;
  cts_pose *poses = malloc((size_t)pose_count * sizeof *poses);
  bool ok = image_allocate(camera->width, camera->height, image) && poses;
  for (int row = 0; ok && row < pose_count; row++) {
    const int64_t delay_ns = to_ns(camera->line_delay_s * (row - middle_row(camera)));
    poses[row] = camera_pose(scene, camera, simulated_image_stamp(index) - START_NS + delay_ns);
  }
  if (ok) memset(image->pixels, BACKGROUND_LEVEL, PIXEL_COUNT(image));
  ok = ok && render_sheet(renderer, poses, pose_count, image) && image_smooth(image);
  tk_noise noise = noise_create(scene->seed, STREAM_IMAGES + TK_MAX_CAMERAS * index + camera_index);
  if (ok) image_add_noise(&noise, BRIGHTNESS_SIGMA, image);
  free(poses);
  return ok;
}

bool simulate_poses(const tk_scene *scene, tk_pose_series *series) {
  *series =
      (tk_pose_series){"poses", .samples = calloc((size_t)(scene->duration_ns / POSE_PERIOD_NS) + 1,
                                                  sizeof *series->samples)};
  for (int64_t t_ns = FIRST_POSE_NS; series->samples && t_ns <= scene->duration_ns;
       t_ns += POSE_PERIOD_NS) {
    series->samples[series->count++] =
        (tk_pose_sample){START_NS + t_ns, .pose = state_at(scene, t_ns).pose};
  }
  return series->samples;
}
