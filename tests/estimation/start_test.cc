// What an estimator starts from: poses of single frames, and the alignment of a track with an IMU.
#include <gtest/gtest.h>

#include <cmath>
#include <vector>

extern "C" {
#include "toolkit/estimation/start/alignment.h"
#include "toolkit/estimation/start/frame_pose.h"
#include "toolkit/math/geometry.h"
#include "toolkit/math/homography.h"
#include "toolkit/math/statistics.h"
#include "toolkit/simulation/motion.h"
}

namespace {

cts_pose Pose(std::vector<double> rotation_vector, double x, double y, double z) {
  cts_pose pose = {{}, {x, y, z}};
  quaternion_from_rotation_vector(rotation_vector.data(), pose.q);
  return pose;
}

std::vector<tk_sighting> SightGrid(const cts_pose &T_cam_plane, int rows) {
  std::vector<tk_sighting> sightings;
  for (int row = 0; row < rows; row++) {
    for (int column = 0; column < 4; column++) {
      const double point[3] = {0.2 * column, 0.2 * row, 0};
      tk_sighting sighting = {{point[0], point[1]}, {}};
      pose_apply(&T_cam_plane, point, sighting.direction);
      normalize(sighting.direction, 3);
      sightings.push_back(sighting);
    }
  }
  return sightings;
}

TEST(Homography, IsExactFromAnySide) {
  // Head on, half turns about each axis, far away, and with the plane beside and behind.
  for (const cts_pose &pose : {Pose({0, 0, 0}, 0, 0, 1), Pose({M_PI, 0, 0}, -0.3, 0.3, 0.5),
                               Pose({0, M_PI, 0}, 0, 0, 1), Pose({0, 0, M_PI}, 0, 0, 1),
                               Pose({0.3, 0.2, 2}, 1, 0, 20), Pose({0, 1.6, 0}, 0.2, 0, 0.1)}) {
    const std::vector<tk_sighting> sightings = SightGrid(pose, 3);
    cts_pose found;
    ASSERT_TRUE(homography_pose(sightings.data(), sightings.size(), &found));
    EXPECT_LT(vector_distance(found.p, pose.p), 1e-8);
    EXPECT_LT(quaternion_angle_between(found.q, pose.q), 1e-8);
  }
}

TEST(Homography, RefusesPointsInALine) {
  const std::vector<tk_sighting> sightings = SightGrid(Pose({0.1, 0.2, 0.3}, 0, 0.1, 1), 1);
  cts_pose found;
  EXPECT_FALSE(homography_pose(sightings.data(), sightings.size(), &found));
}

TEST(FramePose, IsFoundForATargetThatIsNotFlatAmongOutliers) {
  tk_camera camera{};
  std::copy_n(std::vector<double>{400, 400, 320, 240}.begin(), 4, camera.intrinsics);
  const cts_pose T_cam_target = Pose({0.4, -0.3, 2}, 0.1, -0.2, 1.5);
  std::vector<cts_corner> corners;
  for (int row = 0; row < 6; row++) {
    for (int column = 0; column < 6; column++) {  // An open book.
      cts_corner corner = {{0.1 * column, 0.1 * row, 0.06 * std::abs(column - 2.5)}, {}};
      double point[3];
      pose_apply(&T_cam_target, corner.point, point);
      cts_camera_project(camera.model, camera.intrinsics, point, corner.pixel, nullptr);
      corners.push_back(corner);
    }
  }
  corners[3].pixel[0] += 200;
  corners[20].pixel[1] -= 90;
  const tk_frame frame = {0, corners.data(), corners.size()};
  tk_frame_pose found;
  ASSERT_TRUE(frame_pose_find(&camera, &frame, &found));
  EXPECT_LT(found.error_px, 0.02);
  EXPECT_LT(vector_distance(pose_inverse(found.T_target_cam).p, T_cam_target.p), 1e-3);
}

TEST(Quantile, PicksTheValueOfThatRank) {
  for (int rank = 0; rank < 7; rank++) {
    double values[] = {5, 1, 6, 0, 3, 2, 4};
    EXPECT_EQ(quantile_of(values, 7, (rank + 0.5) / 7), rank);
  }
}

TEST(RateAlignment, FindsOffsetRotationAndBiasPastAnOutlierAndAGap) {
  const tk_motion motion = {{{0, 0, 0, 1}, {}}, {}, MOTION_FULL};
  const cts_pose T_imu_sensor = {{0.5, -0.5, 0.5, 0.5}, {}};
  const double bias[3] = {0.02, -0.01, 0.03};
  std::vector<tk_imu_sample> samples;
  for (int i = 0; i < 2000; i += i == 900 ? 200 : 1) {
    tk_imu_sample sample = {i * int64_t{5000000}, 0, {}, {}};
    const tk_motion_state state = motion_at(&motion, i * 0.005);
    for (int k = 0; k < 3; k++) sample.gyro[k] = state.angular_velocity[k] + bias[k];
    samples.push_back(sample);
  }
  const auto pose_at = [&](int i) {
    const cts_pose pose = motion_at(&motion, i == 30 ? 7 : i * 0.05 - 0.3137).pose;
    return pose_compose(&pose, &T_imu_sensor);
  };
  std::vector<tk_track_pose> poses(191);
  for (size_t i = 0; i < poses.size(); i++) {
    poses[i].t_ns = static_cast<int64_t>(i) * 50000000;
    poses[i].pose = pose_at(static_cast<int>(i));
  }
  const tk_track track = {{}, poses.size(), poses.data(), 0.05, 0};
  const auto align = [&] {
    const tk_imu_series imu = {"imu", samples.size(), samples.data()};
    tk_gyro_integral gyro = {};
    tk_rate_alignment found = {};
    EXPECT_TRUE(gyro_integrate(&imu, nullptr, &gyro) && rates_align(&gyro, &track, 0, 1, &found));
    gyro_integral_free(&gyro);
    return found;
  };
  tk_rate_alignment found = align();
  EXPECT_NEAR(static_cast<double>(found.offset_ns), -0.3137e9, 2e5);
  EXPECT_LT(quaternion_angle_between(found.q_imu_sensor, T_imu_sensor.q), 1e-3);
  EXPECT_LT(vector_distance(found.bias, bias), 1e-3);
  EXPECT_NEAR(found.scale, 1, 1e-3);
  EXPECT_GT(found.correlation, 0.9999);

  for (tk_imu_sample &sample : samples) sample.gyro[1] *= -1;
  found = align();
  EXPECT_GT(found.mirrored_correlation, 0.999);
  EXPECT_LT(found.correlation, 0.9);
}

}  // namespace
