// A small visual odometry back end in the conventions of VINS-Mono. It knows nothing of ctspline.
#ifndef VISUAL_INERTIAL_PIPELINE_H
#define VISUAL_INERTIAL_PIPELINE_H

#include <ceres/problem.h>
#include <ceres/solver.h>

#include <Eigen/Core>
#include <cstdint>
#include <vector>

struct Keyframe {
  int64_t t_ns;
  double pose[7];        // T_world_imu: the position, then the quaternion x, y, z, w.
  double speed_bias[9];  // The velocity, the accelerometer bias, the gyro bias.
};

struct Feature {
  size_t anchor;         // The keyframe that first saw it.
  double inverse_depth;  // In that keyframe's camera.
  // On the plane z = 1, in that keyframe and those that follow.
  std::vector<Eigen::Vector3d> seen;
};

struct Window {
  std::vector<Keyframe> keyframes;
  std::vector<Feature> features;
  double extrinsic[7];  // T_imu_camera
};

constexpr double kImageSigma = 1e-3;

enum class Convention {
  // PlusJacobian is an identity over a row of zeros, and factors return derivatives by the tangent
  // beside a column of zeros.
  kPadded,
  kCeres,  // Both are true derivatives.
};

// Adds the window's blocks and factors, and gives options that eliminate the features first.
ceres::Solver::Options BuildProblem(Convention convention, Window *window, ceres::Problem *problem);

#endif
