#include "simulation.h"

#include <Eigen/Geometry>
#include <random>

namespace {

using Eigen::AngleAxisd;
using Eigen::Isometry3d;
using Eigen::Vector3d;

constexpr int64_t kSampleNs = 5000000, kKeyframeNs = 200000000;
constexpr size_t kKeyframes = 21, kTrackLength = 5, kFeaturesAKeyframe = 8;
constexpr double kGuessedScale = 0.8;

Isometry3d PoseAt(int64_t t_ns) {
  const double t = 1e-9 * static_cast<double>(t_ns);
  return Eigen::Translation3d(0.5 * std::sin(2 * t), 0.5 * std::sin(3 * t),
                              0.5 * std::sin(1.5 * t)) *
         AngleAxisd(0.4 * std::sin(2.2 * t), Vector3d::UnitZ()) *
         AngleAxisd(0.3 * std::sin(1.7 * t), Vector3d::UnitY()) *
         AngleAxisd(0.3 * std::sin(2.9 * t), Vector3d::UnitX());
}

// By central differences, 0.1 ms to either side.
ImuSample SampleAt(int64_t t_ns) {
  const Isometry3d a = PoseAt(t_ns - 100000), b = PoseAt(t_ns), c = PoseAt(t_ns + 100000);
  const AngleAxisd turn(a.linear().transpose() * c.linear());
  const Vector3d acceleration = (a.translation() - 2 * b.translation() + c.translation()) / 1e-8;
  return {t_ns, turn.axis() * turn.angle() / 2e-4,
          b.linear().transpose() * (acceleration + Vector3d(0, 0, 9.81)),
          static_cast<size_t>(t_ns / kKeyframeNs)};
}

void Store(const Isometry3d &pose, double block[7]) {
  Eigen::Map<Vector3d>{block} = pose.translation();
  Eigen::Map<Eigen::Quaterniond>{block + 3} = pose.linear();
}

}  // namespace

Recording Simulate(unsigned seed) {
  std::mt19937 random(seed);
  std::normal_distribution<double> normal;
  const auto noise = [&] { return Vector3d{normal(random), normal(random), normal(random)}; };
  const Vector3d accel_bias = 0.05 * noise(), gyro_bias = 0.02 * noise();
  const Isometry3d T_imu_camera =
      Eigen::Translation3d(0.05, -0.02, 0.03) * AngleAxisd(1.5, Vector3d::UnitY());
  const auto look = [&](int64_t t_ns, const Vector3d &point) -> Vector3d {
    const Vector3d local = (PoseAt(t_ns) * T_imu_camera).inverse() * point;
    return (local.hnormalized() + kImageSigma * noise().head<2>()).homogeneous();
  };

  Recording r;
  Store(T_imu_camera, r.truth.extrinsic);
  for (size_t k = 0; k < kKeyframes; ++k) {
    Keyframe &keyframe = r.truth.keyframes.emplace_back();
    const int64_t t_ns = keyframe.t_ns = static_cast<int64_t>(k) * kKeyframeNs;
    Store(PoseAt(t_ns), keyframe.pose);
    Eigen::Map<Eigen::Matrix3d>{keyframe.speed_bias} << Vector3d::Zero(), accel_bias, gyro_bias;
    for (size_t n = 0; k + 1 < kKeyframes && n < kFeaturesAKeyframe; ++n) {
      const Vector3d local = Vector3d(0, 0, 6) + noise(),
                     point = PoseAt(t_ns) * T_imu_camera * local;
      Feature &feature = r.truth.features.emplace_back(Feature{k, 1 / local.z(), {}});
      feature.seen.emplace_back(local / local.z());
      for (size_t i = 1; i < kTrackLength && k + i < kKeyframes; ++i)
        feature.seen.push_back(look(t_ns + static_cast<int64_t>(i) * kKeyframeNs, point));
    }
  }
  for (int64_t t_ns = 0; t_ns <= r.truth.keyframes.back().t_ns; t_ns += kSampleNs) {
    ImuSample &sample = r.samples.emplace_back(SampleAt(t_ns));
    sample.gyro += gyro_bias + kGyroSigma * noise();
    sample.accel += accel_bias + kAccelSigma * noise();
  }

  r.guess = r.truth;
  for (Feature &feature : r.guess.features) feature.inverse_depth /= kGuessedScale;
  for (Keyframe &keyframe : r.guess.keyframes) {
    Eigen::Map<Vector3d>{keyframe.pose} *= kGuessedScale;
    Eigen::Map<Eigen::Matrix3d>{keyframe.speed_bias}.setZero();
  }
  return r;
}
