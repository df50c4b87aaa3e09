// Runs the C++ snippet of README.md on a body that spins on the spot.
#include <ceres/solver.h>

#include <cmath>
#include <cstdio>
#include <ctspline/ceres.hpp>
#include <stdexcept>
#include <vector>

namespace {

struct Sample {
  int64_t t_ns;
  double gyro[3], accel[3];
};

double EstimateYawRate(const std::vector<Sample> &samples) {
  double gyro_bias[3] = {0, 0, 0.1}, gravity[3] = {0, 0, -9.81};
  ceres::Problem problem;
  for (double *block : {gyro_bias, gravity}) {
    problem.AddParameterBlock(block, 3);
    problem.SetParameterBlockConstant(block);
  }

#include "readme.inc"

  ceres::Solver::Summary summary;
  ceres::Solve({}, &problem, &summary);
  cts_state state;
  check(cts_spline_state(spline, samples[50].t_ns, &state, &error));
  cts_spline_destroy(spline);
  return state.angular_velocity[2];
}

}  // namespace

int main() try {
  std::vector<Sample> samples;
  for (int64_t i = 0; i <= 100; ++i) samples.push_back({i * 5000000, {0, 0, 0.6}, {0, 0, 9.81}});
  const double yaw_rate = EstimateYawRate(samples);
  std::printf("%g rad/s\n", yaw_rate);
  return std::abs(yaw_rate - 0.5) < 1e-6 ? 0 : 1;
} catch (const std::exception &exception) {
  std::fprintf(stderr, "%s\n", exception.what());
  return 1;
}
