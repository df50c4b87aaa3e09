// Recordings in memory for fuse, and comparing trajectories.
#ifndef CTSPLINE_TESTS_SUPPORT_RECORDINGS_H
#define CTSPLINE_TESTS_SUPPORT_RECORDINGS_H

#include <algorithm>
#include <cmath>
#include <functional>
#include <map>
#include <vector>

extern "C" {
#include "tests/support/drive.h"
#include "toolkit/base/seconds.h"
#include "toolkit/data/series.h"
#include "toolkit/math/geometry.h"
#include "toolkit/math/noise.h"
}

namespace fusion_test {

using Track = std::map<int64_t, cts_pose>;

constexpr double kDegree = 1 / DEGREES_PER_RADIAN;

struct Errors {
  std::vector<double> metres;
  std::vector<double> degrees;
};

// At a share of the sorted values; NaN, which fails any comparison, if there are none.
inline double Quantile(std::vector<double> values, double share) {
  if (values.empty()) return NAN;
  std::sort(values.begin(), values.end());
  return values[static_cast<size_t>(share * static_cast<double>(values.size() - 1))];
}

inline double Worst(const std::vector<double> &values) { return Quantile(values, 1); }

inline Errors Compare(const Track &found, const std::function<cts_pose(int64_t)> &truth_at) {
  Errors errors;
  for (const auto &[t_ns, pose] : found) {
    const cts_pose truth = truth_at(t_ns);
    errors.metres.push_back(vector_distance(pose.p, truth.p));
    errors.degrees.push_back(quaternion_angle_between(pose.q, truth.q) / kDegree);
  }
  return errors;
}

inline Errors Compare(const Track &found, const Track &truth) {
  return Compare(found, [&](int64_t t_ns) { return truth.at(t_ns); });
}

constexpr cts_pose kIdentity = {{0, 0, 0, 1}, {0, 0, 0}};

inline cts_pose PoseOf(std::vector<double> turn, double x, double y, double z) {
  cts_pose pose = {{}, {x, y, z}};
  quaternion_from_rotation_vector(turn.data(), pose.q);
  return pose;
}

// The stamp of a motion's time 0.
constexpr double kStartS = 100;

struct Recording {
  std::vector<tk_pose_sample> poses;
  std::vector<tk_imu_sample> imu;
  std::vector<tk_scalar_sample> speed;
  std::vector<tk_scalar_sample> steering;
};

// Poses have noise of 2 cm and 0.2 degrees an axis. The steering ratio is 14, with an offset of
// 0.05 rad, and the speed scale is 1.02. A pose or a speed that is made NaN is left out.
struct Drive {
  cts_pose TruthAt(double t) const {
    const drive_state state = drive_at(&plan, t);
    return pose_compose(&T_world_track, &state.T_world_imu);
  }

  Errors ErrorsFromTheTruth(const Track &found) const {
    return Compare(found, [this](int64_t t_ns) { return TruthAt(to_seconds(t_ns) - kStartS); });
  }

  // Each sensor has a rate and a phase of its own.
  Recording Record() const {
    tk_noise noise = noise_create(1, 0);
    const auto draw = [&noise](double sigma) { return noise_gaussian(&noise, sigma); };
    double seconds = 0;
    for (const drive_leg &leg : plan.legs) seconds += leg.seconds;
    Recording made;
    for (int i = -5; i < 50 * seconds + 5; i++) {
      const double t = 0.02 * i + 0.003;
      const drive_state state = drive_at(&plan, t);
      tk_imu_sample sample = {to_ns(kStartS + t), made.imu.size() + 2, {}, {}};
      for (int k = 0; k < 3; k++)
        sample.gyro[k] = gyro_factor * (state.gyro[k] + 0.01 + draw(0.002));
      for (int k = 0; k < 3; k++)
        sample.accel[k] = accel_factor * (state.accel[k] + 0.05 + draw(0.03));
      made.imu.push_back(sample);
      const double speed = i % 2 ? NAN : speed_reading(drive_at(&plan, t + 0.004).speed / 1.02);
      if (!std::isnan(speed)) made.speed.push_back({to_ns(kStartS + t + 0.004), speed});
      made.steering.push_back(
          {to_ns(kStartS + t + 0.011),
           steering_factor * (14 * drive_at(&plan, t + 0.011).wheel_angle + 0.05)});
    }
    for (int i = 0; i <= 5 * seconds; i++) {
      const cts_pose error = PoseOf({draw(0.003), draw(0.003), draw(0.003)}, 0, 0, 0);
      cts_pose pose = TruthAt(i / 5.0);
      pose = pose_compose(&pose, &T_imu_sensor);
      pose = pose_compose(&pose, &error);
      for (double &coordinate : pose.p) coordinate += draw(0.02);
      spoil(i, &pose);
      if (std::isnan(pose.p[0])) continue;
      made.poses.push_back(
          {to_ns(kStartS + i / 5.0 - time_offset), static_cast<size_t>(i) + 2, pose});
    }
    return made;
  }

  // A stop, forward, and back a little.
  drive_plan plan = {{{1, 0}, {11, 0.55}, {4, -0.06}}, 15, -0.25, PoseOf({0, 0, 0}, 1.2, 0.3, 0)};
  cts_pose T_world_track = kIdentity;
  cts_pose T_imu_sensor = kIdentity;
  double time_offset = 0;
  double gyro_factor = 1;
  double accel_factor = 1;
  double steering_factor = 1;
  std::function<double(double)> speed_reading = [](double speed) { return speed; };
  std::function<void(int, cts_pose *)> spoil = [](int, cts_pose *) {};
  bool with_imu = true;
  bool with_odometry = true;
};

}  // namespace fusion_test

#endif
