#include "simulate/sensors.h"

#include <inttypes.h>
#include <math.h>

#include "math/geometry.h"
#include "simulate/noise.h"

/* A Unix time, as recordings have, and one that no double holds. */
#define START_NS INT64_C(1700000000123456789)
#define PIXEL_SIGMA 0.1
#define MIN_VIEW_COSINE 0.3 /* No detector finds a tag that it sees nearly edge on. */

/* The sensors are not in step. */
enum {
  FRAME_PERIOD_NS = 50000000,
  FIRST_FRAME_NS = 1700000,
  POSE_PERIOD_NS = 10000000,
  FIRST_POSE_NS = 3100000
};

static cli_motion_state state_at(const cli_scene *scene, int64_t t_ns) {
  return motion_at(&scene->motion, (double)t_ns / 1e9);
}

void sensors_write_imu(FILE *stream, const cli_scene *scene) {
  const cli_calibration *truth = &scene->truth;
  const cli_imu_noise *imu = &truth->rig.imu;
  cli_noise noise = noise_create(scene->seed, STREAM_IMU);
  fputs(
      "#timestamp [ns],gyro_x [rad/s],gyro_y [rad/s],gyro_z [rad/s],"
      "accel_x [m/s^2],accel_y [m/s^2],accel_z [m/s^2]\n",
      stream);
  for (int64_t t_ns = 0; t_ns <= scene->duration_ns; t_ns += llround(1e9 / imu->rate_hz)) {
    const cli_motion_state state = state_at(scene, t_ns);
    double gyro[3];
    double accel[3];
    for (int k = 0; k < 3; k++) accel[k] = state.acceleration[k] - truth->gravity[k];
    quaternion_rotate_back(state.pose.q, accel, accel);
    for (int k = 0; k < 3; k++) {
      gyro[k] = state.angular_velocity[k] + truth->gyro_bias[k];
      gyro[k] += noise_gaussian(&noise, gyro_sigma(imu));
      accel[k] += truth->accel_bias[k] + noise_gaussian(&noise, accel_sigma(imu));
    }
    fprintf(stream, "%" PRId64 ",%.9f,%.9f,%.9f,%.9f,%.9f,%.9f\n", START_NS + t_ns, gyro[0],
            gyro[1], gyro[2], accel[0], accel[1], accel[2]);
  }
}

static bool is_seen(const cli_camera *camera, const cts_pose *T_world_cam, const double corner[3],
                    double pixel[2]) {
  const cts_pose T_cam_world = pose_inverse(T_world_cam);
  double point[3];
  pose_apply(&T_cam_world, corner, point);
  return T_world_cam->p[2] > MIN_VIEW_COSINE * vector_norm(point) &&
         cts_camera_project(camera->model, camera->intrinsics, point, pixel, NULL) == CTS_OK &&
         pixel[0] >= 0 && pixel[0] <= camera->width - 1 && pixel[1] >= 0 &&
         pixel[1] <= camera->height - 1;
}

void sensors_write_corners(FILE *stream, const cli_scene *scene, int camera_index) {
  const cli_camera *camera = &scene->truth.rig.cameras[camera_index];
  cli_noise noise = noise_create(scene->seed, STREAM_CAMERAS + camera_index);
  fputs("#timestamp [ns],corner_id,u [px],v [px]\n", stream);
  for (int64_t t_ns = FIRST_FRAME_NS; t_ns <= scene->duration_ns; t_ns += FRAME_PERIOD_NS) {
    const cli_motion_state state = state_at(scene, t_ns);
    const cts_pose T_world_cam = pose_compose(&state.pose, &camera->T_imu_cam);
    for (size_t id = 0; id < scene->target.point_count; id++) {
      double pixel[2];
      if (!is_seen(camera, &T_world_cam, scene->target.points[id], pixel)) continue;
      for (int k = 0; k < 2; k++) pixel[k] += noise_gaussian(&noise, PIXEL_SIGMA);
      fprintf(stream, "%" PRId64 ",%zu,%.3f,%.3f\n", START_NS + t_ns, id, pixel[0], pixel[1]);
    }
  }
}

void sensors_write_poses(FILE *stream, const cli_scene *scene) {
  fputs("#timestamp [ns],x [m],y [m],z [m],qw,qx,qy,qz\n", stream);
  for (int64_t t_ns = FIRST_POSE_NS; t_ns <= scene->duration_ns; t_ns += POSE_PERIOD_NS) {
    const cts_pose pose = state_at(scene, t_ns).pose;
    fprintf(stream, "%" PRId64 ",%.9f,%.9f,%.9f,%.9f,%.9f,%.9f,%.9f\n", START_NS + t_ns, pose.p[0],
            pose.p[1], pose.p[2], pose.q[3], pose.q[0], pose.q[1], pose.q[2]);
  }
}
