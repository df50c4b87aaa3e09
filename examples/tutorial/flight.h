// In place of real sensors: 20 s of a drone that flies small loops along a large circle.
#ifndef CTSPLINE_EXAMPLES_TUTORIAL_FLIGHT_H
#define CTSPLINE_EXAMPLES_TUTORIAL_FLIGHT_H

#include <Eigen/Geometry>
#include <cmath>
#include <cstdint>
#include <random>
#include <vector>

// A measured T_world_body, once a second.
struct Fix {
  int64_t t_ns;
  Eigen::Quaterniond q;
  Eigen::Vector3d p;
};

// 200 a second, in the body frame.
struct ImuSample {
  int64_t t_ns;
  Eigen::Vector3d gyro, accel;
};

struct Flight {
  std::vector<Fix> fixes;
  std::vector<ImuSample> samples;
};

constexpr double kPositionSigma = 0.1;   // m
constexpr double kAttitudeSigma = 0.01;  // rad
constexpr double kGyroSigma = 2e-3;      // rad/s
constexpr double kAccelSigma = 2e-2;     // m/s^2

// What only the simulation knows.
namespace truth {

constexpr double kCircleRadius = 3, kCircleRate = 0.3, kLoopRadius = 0.9, kLoopRate = 2.4;

inline Eigen::Vector3d GyroBias() { return {0.01, -0.02, 0.03}; }
inline Eigen::Vector3d AccelBias() { return {0.2, 0.1, -0.1}; }

inline Eigen::Vector3d Level(double angle) { return {std::cos(angle), std::sin(angle), 0}; }

inline Eigen::Vector3d Position(double t) {
  return kCircleRadius * Level(kCircleRate * t) + kLoopRadius * Level(kLoopRate * t);
}

inline Eigen::Vector3d Acceleration(double t) {
  return -kCircleRadius * kCircleRate * kCircleRate * Level(kCircleRate * t) -
         kLoopRadius * kLoopRate * kLoopRate * Level(kLoopRate * t);
}

// It turns with the circle, and rolls from side to side.
inline Eigen::AngleAxisd Roll(double t) { return {0.3 * std::sin(t), Eigen::Vector3d::UnitX()}; }

inline Eigen::Quaterniond Attitude(double t) {
  return Eigen::AngleAxisd(kCircleRate * t, Eigen::Vector3d::UnitZ()) * Roll(t);
}

inline Eigen::Vector3d AngularVelocity(double t) {
  return Roll(t).inverse() * Eigen::Vector3d(0.3 * std::cos(t), 0, kCircleRate);
}

}  // namespace truth

inline Flight SimulateFlight() {
  // Uniform noise, since std::normal_distribution differs between standard libraries.
  std::mt19937 random(1);  // NOLINT(cert-msc32-c, cert-msc51-cpp): every run is to be the same.
  const auto noise = [&](double sigma) {
    Eigen::Vector3d unit;
    for (int k = 0; k < 3; ++k) unit[k] = std::ldexp(static_cast<double>(random()), -32) - 0.5;
    return Eigen::Vector3d(sigma * std::sqrt(12) * unit);
  };
  const Eigen::Vector3d gravity(0, 0, -9.81);
  Flight flight;
  for (int i = 0; i <= 4000; ++i) {
    const double t = i * 0.005;
    const int64_t t_ns = i * INT64_C(5'000'000);
    const Eigen::Quaterniond q = truth::Attitude(t);
    const Eigen::Vector3d force = q.conjugate() * (truth::Acceleration(t) - gravity);
    flight.samples.push_back({t_ns,
                              truth::AngularVelocity(t) + truth::GyroBias() + noise(kGyroSigma),
                              force + truth::AccelBias() + noise(kAccelSigma)});
    if (i % 200 != 0) continue;
    const Eigen::Vector3d tilt = noise(kAttitudeSigma);
    flight.fixes.push_back({t_ns, q * Eigen::AngleAxisd(tilt.norm(), tilt.normalized()),
                            truth::Position(t) + noise(kPositionSigma)});
  }
  return flight;
}

#endif
