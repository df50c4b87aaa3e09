#include "toolkit/simulation/sensors.h"

#include "toolkit/base/seconds.h"

#include <inttypes.h>

#include "toolkit/math/geometry.h"
#include "toolkit/math/linear.h"
#include "toolkit/math/noise.h"

/* A Unix time, as recordings have, and one that no double holds. */
#define START_NS INT64_C(1700000000123456789)
#define PIXEL_SIGMA 0.1
#define MIN_VIEW_COSINE 0.3 /* No detector finds a tag that it sees nearly edge on. */

enum { SHUTTER_ITERATIONS = 3 };

/* The sensors are not in step. */
enum {
  FRAME_PERIOD_NS = 50000000,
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

void sensors_write_imu(FILE *stream, const tk_scene *scene, int imu_index) {
  const tk_imu_model *imu = &scene->truth.rig.imus[imu_index];
  tk_noise noise = noise_create(scene->seed, imu_index ? STREAM_SECOND_IMU : STREAM_IMU);
  double accel_scale[9];
  matrix_from_triangle(imu->accel_scale, accel_scale);
  fputs(
      "#timestamp [ns],gyro_x [rad/s],gyro_y [rad/s],gyro_z [rad/s],"
      "accel_x [m/s^2],accel_y [m/s^2],accel_z [m/s^2]\n",
      stream);
  for (int64_t t_ns = 0; t_ns <= scene->duration_ns; t_ns += to_ns(1 / imu->noise.rate_hz)) {
    double gyro[3];
    double accel[3];
    feel(scene, &imu->T_imu0_imu, t_ns + imu->time_offset_ns, gyro, accel);
    matrix_apply(imu->gyro_scale, gyro, gyro);
    matrix_apply(accel_scale, accel, accel);
    for (int k = 0; k < 3; k++) {
      gyro[k] += imu->gyro_bias[k] + noise_gaussian(&noise, gyro_sigma(&imu->noise));
      accel[k] += imu->accel_bias[k] + noise_gaussian(&noise, accel_sigma(&imu->noise));
    }
    fprintf(stream, "%" PRId64 ",%.9f,%.9f,%.9f,%.9f,%.9f,%.9f\n", START_NS + t_ns, gyro[0],
            gyro[1], gyro[2], accel[0], accel[1], accel[2]);
  }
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

void sensors_write_corners(FILE *stream, const tk_scene *scene, int camera_index) {
  const tk_camera *camera = &scene->truth.rig.cameras[camera_index];
  tk_noise noise = noise_create(scene->seed, STREAM_CAMERAS + camera_index);
  fputs("#timestamp [ns],corner_id,u [px],v [px]\n", stream);
  for (int64_t t_ns = FIRST_FRAME_NS; t_ns <= scene->duration_ns; t_ns += FRAME_PERIOD_NS) {
    const cts_pose T_world_cam = camera_pose(scene, camera, t_ns);
    for (size_t id = 0; id < scene->target.point_count; id++) {
      double pixel[2];
      bool seen = is_seen(camera, &T_world_cam, scene->target.points[id], pixel);
      /* With a rolling shutter, a corner's row and its instant settle each other. */
      for (int i = 0; seen && camera->line_delay_s != 0 && i < SHUTTER_ITERATIONS; i++) {
        const double delay_s = camera->line_delay_s * (pixel[1] - middle_row(camera));
        const cts_pose then = camera_pose(scene, camera, t_ns + to_ns(delay_s));
        seen = is_seen(camera, &then, scene->target.points[id], pixel);
      }
      if (!seen) continue;
      for (int k = 0; k < 2; k++) pixel[k] += noise_gaussian(&noise, PIXEL_SIGMA);
      fprintf(stream, "%" PRId64 ",%zu,%.3f,%.3f\n", START_NS + t_ns, id, pixel[0], pixel[1]);
    }
  }
}

void sensors_write_poses(FILE *stream, const tk_scene *scene) {
  fputs("#timestamp [ns],x [m],y [m],z [m],qw,qx,qy,qz\n", stream);
  for (int64_t t_ns = FIRST_POSE_NS; t_ns <= scene->duration_ns; t_ns += POSE_PERIOD_NS) {
    const cts_pose pose = state_at(scene, t_ns).pose;
    fprintf(stream, "%" PRId64 ",%.9f,%.9f,%.9f,%.9f,%.9f,%.9f,%.9f\n", START_NS + t_ns, pose.p[0],
            pose.p[1], pose.p[2], pose.q[3], pose.q[0], pose.q[1], pose.q[2]);
  }
}
