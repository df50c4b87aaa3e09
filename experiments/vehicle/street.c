#include "experiments/vehicle/street.h"

#include "experiments/common/experiment.h"
#include "toolkit/estimation/estimator.h"
#include "toolkit/math/noise.h"

enum {
  SECONDS = 8,
  POSE_HZ = 10,
  IMU_HZ = 100,
  PACKET_HZ = 750,
  TURN_HZ = 10,
  COLUMNS = 12,
  RINGS = 16
};

#define SPEED 10.0           /* [m/s] */
#define POSITION_SIGMA 0.02  /* [m] */
#define ROTATION_SIGMA 0.002 /* [rad] */
#define GYRO_SIGMA 0.002     /* [rad/s] Of a sample, and of the bias. */
#define ACCEL_SIGMA 0.03     /* [m/s^2] Likewise. */
#define WALL_LENGTH 15.0     /* [m] */
#define MAX_RANGE 40.0       /* [m] */
#define TOP_RING 0.26        /* [rad] */
#define LIDAR_HEIGHT 1.8     /* [m] Above the road, which hides what is lower. */

const double building_corner[2] = {45, 8};

/* The body pitches and rolls on its springs at about 1.5 Hz. */
cts_pose street_pose(const street_drive *drive, int64_t t_ns) {
  const double t = to_seconds(t_ns), *phases = drive->phases, weave = 1.2 * t + phases[0];
  cts_pose pose = {{0, 0, 0, 1}, {SPEED * t, 1.5 * sin(weave), 0.02 * sin(8 * t + phases[1])}};
  turn_by(pose.q, (double[3]){0, 0, atan(1.5 * 1.2 * cos(weave) / SPEED)});
  turn_by(pose.q, (double[3]){0.01 * sin(11 * t + phases[2]), 0.01 * sin(9 * t + phases[3]), 0});
  return pose;
}

/* By central differences. */
static tk_imu_sample ideal_sample(const street_drive *drive, int64_t t_ns) {
  const int64_t step_ns = 200000;
  const double step = to_seconds(step_ns);
  const cts_pose before = street_pose(drive, t_ns - step_ns), now = street_pose(drive, t_ns);
  const cts_pose after = street_pose(drive, t_ns + step_ns);
  tk_imu_sample sample = {.t_ns = t_ns, .accel[2] = EARTH_GRAVITY};
  double turn[4];
  quaternion_between(before.q, after.q, turn);
  quaternion_to_rotation_vector(turn, sample.gyro);
  for (int k = 0; k < 3; k++) {
    sample.gyro[k] /= 2 * step;
    sample.accel[k] += (before.p[k] - 2 * now.p[k] + after.p[k]) / (step * step);
  }
  quaternion_rotate_back(now.q, sample.accel, sample.accel);
  return sample;
}

/* It begins before the poses and ends after them, and is not in step with them. */
static void simulate_imu(street_drive *drive, tk_noise *noise) {
  tk_imu_series *imu = &drive->imu;
  imu->count = SECONDS * IMU_HZ + 2;
  imu->samples = allocate(imu->count, sizeof *imu->samples);
  double gyro_bias[3], accel_bias[3];
  noise_direction(noise, GYRO_SIGMA, gyro_bias);
  noise_direction(noise, ACCEL_SIGMA, accel_bias);
  for (size_t i = 0; i < imu->count; i++) {
    tk_imu_sample *s = &imu->samples[i];
    *s = ideal_sample(drive, to_ns(((double)i - 0.3) / IMU_HZ));
    for (int k = 0; k < 3; k++) {
      s->gyro[k] += gyro_bias[k] + noise_gaussian(noise, GYRO_SIGMA);
      s->accel[k] += accel_bias[k] + noise_gaussian(noise, ACCEL_SIGMA);
    }
  }
}

static void simulate_poses(street_drive *drive, tk_noise *noise) {
  tk_pose_series *poses = &drive->poses;
  poses->count = SECONDS * POSE_HZ + 1;
  poses->samples = allocate(poses->count, sizeof *poses->samples);
  for (size_t i = 0; i < poses->count; i++) {
    const int64_t t_ns = to_ns((double)i / POSE_HZ);
    cts_pose pose = street_pose(drive, t_ns);
    double turn[3];
    for (int k = 0; k < 3; k++) {
      pose.p[k] += noise_gaussian(noise, POSITION_SIGMA);
      turn[k] = noise_gaussian(noise, ROTATION_SIGMA);
    }
    turn_by(pose.q, turn);
    poses->samples[i] = (tk_pose_sample){t_ns, .pose = pose};
  }
}

/* The range to a wall's outer side; 0 if the ray misses it. */
static double range_to(int wall, const cts_pose *pose, const double ray[3]) {
  double in_world[3];
  quaternion_rotate(pose->q, ray, in_world);
  if (in_world[wall] <= 0) return 0;
  const double range = (building_corner[wall] - pose->p[wall]) / in_world[wall];
  const double along = pose->p[!wall] + range * in_world[!wall] - building_corner[!wall];
  const bool hits = range > 0 && range < MAX_RANGE && along >= 0 && along < WALL_LENGTH &&
                    pose->p[2] + range * in_world[2] > -LIDAR_HEIGHT;
  return hits ? range : 0;
}

/* All the rays of a packet have its time. */
static void simulate_lidar(street_drive *drive, tk_noise *noise) {
  size_t capacity = 0;
  for (int packet = 0; packet < SECONDS * PACKET_HZ; packet++) {
    const int64_t t_ns = packet * SECOND_NS / PACKET_HZ;
    const cts_pose pose = street_pose(drive, t_ns);
    for (int i = 0; i < COLUMNS * RINGS; i++) {
      const int column = i / RINGS, ring = i % RINGS;
      const double azimuth = 2 * M_PI * TURN_HZ * (packet + (double)column / COLUMNS) / PACKET_HZ;
      const double elevation = TOP_RING * (2.0 * ring / (RINGS - 1) - 1);
      const double ray[3] = {cos(azimuth) * cos(elevation), sin(azimuth) * cos(elevation),
                             sin(elevation)};
      for (int wall = 0; wall < WALLS; wall++) {
        double range = range_to(wall, &pose, ray);
        if (range == 0) continue;
        range += noise_gaussian(noise, RANGE_SIGMA);
        drive->points = need_memory(
            array_make_room(drive->points, drive->point_count, &capacity, sizeof *drive->points));
        drive->points[drive->point_count++] =
            (wall_point){{t_ns, {range * ray[0], range * ray[1], range * ray[2]}}, wall};
      }
    }
  }
}

street_drive street_simulate(int seed) {
  street_drive drive = {0};
  tk_noise noise = noise_create(seed, 0);
  for (size_t i = 0; i < COUNT_OF(drive.phases); i++)
    drive.phases[i] = 2 * M_PI * noise_uniform(&noise);
  simulate_poses(&drive, &noise);
  simulate_imu(&drive, &noise);
  simulate_lidar(&drive, &noise);
  return drive;
}

void street_free(street_drive *drive) {
  pose_series_free(&drive->poses);
  imu_series_free(&drive->imu);
  free(drive->points);
}
