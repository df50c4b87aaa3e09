// A pipeline in the conventions of VINS-Mono gains a spline, and changes none of its lines.
//
// pipeline.cc is the pipeline: poses with the position first, a manifold whose PlusJacobian is a
// padded identity, velocity and biases in one block of 9, and features in inverse depth. AddSpline
// gives it raw IMU samples, which make its map metric and find its biases. The program then solves
// again with true Jacobians throughout, and checks that the optimum is the same.
//
// Usage: visual_inertial [SEED]
#include <algorithm>
#include <cstdio>
#include <cstdlib>
#include <ctspline/ceres.hpp>

#include "simulation.h"

namespace {

cts_error error;

void Check(cts_status status) {
  if (status == CTS_OK) return;
  std::fprintf(stderr, "%s\n", error.message);
  std::exit(EXIT_FAILURE);
}

double gravity[3] = {0, 0, -9.81};
constexpr cts_layout kPositionFirst = {false, true, false};

// The lines that the pipeline gains, before its ceres::Solve.
ctspline::Spline AddSpline(const Recording &r, Window &w, ceres::Problem *problem) {
  cts_spline_options shape = {};
  shape.order = 5;
  shape.spacing_ns = 100000000;
  shape.end_ns = w.keyframes.back().t_ns;
  cts_pose_sensor tie = {};
  tie.position_sigma = tie.rotation_sigma = 1e-4;
  cts_imu imu = {};
  imu.gravity = gravity;
  imu.gyro_sigma = kGyroSigma;
  imu.accel_sigma = kAccelSigma;
  cts_spline *spline = nullptr;
  ctspline::Problem handle;
  Check(cts_spline_create(&shape, &spline, &error));
  Check(ctspline::Attach(problem, &handle, &error));
  for (Keyframe &k : w.keyframes) {
    const cts_keyframe keyframe = {k.t_ns, {nullptr, nullptr, k.pose, kPositionFirst}, false};
    Check(cts_add_keyframe(handle.get(), spline, &tie, &keyframe, &error));
  }
  for (const ImuSample &s : r.samples) {
    imu.accel_bias = w.keyframes[s.keyframe].speed_bias + 3;
    imu.gyro_bias = w.keyframes[s.keyframe].speed_bias + 6;
    Check(cts_add_gyro(handle.get(), spline, &imu, s.t_ns, s.gyro.data(), &error));
    Check(cts_add_accel(handle.get(), spline, &imu, s.t_ns, s.accel.data(), &error));
  }
  problem->SetParameterBlockConstant(gravity);
  return ctspline::Spline(spline);
}

Window Solve(const Recording &r, Convention convention) {
  Window window = r.guess;
  ceres::Problem problem;
  ceres::Solver::Options options = BuildProblem(convention, &window, &problem);

  const ctspline::Spline spline = AddSpline(r, window, &problem);
  Check(ctspline::CompleteOrdering(&problem, &options, &error));

  ceres::Solver::Summary summary;
  ceres::Solve(options, &problem, &summary);
  std::puts(summary.BriefReport().c_str());
  return window;
}

// The largest difference in `count` numbers from `first` on, of some array in each keyframe.
template <typename Member>
double Difference(const Window &a, const Window &b, Member array, int first, int count) {
  double largest = 0;
  for (size_t k = 0; k < a.keyframes.size(); ++k) {
    for (int i = first; i < first + count; ++i)
      largest =
          std::max(largest, std::abs((a.keyframes[k].*array)[i] - (b.keyframes[k].*array)[i]));
  }
  return largest;
}

double Difference(const Window &a, const Window &b) {
  double largest = std::max(Difference(a, b, &Keyframe::pose, 0, 7),
                            Difference(a, b, &Keyframe::speed_bias, 0, 9));
  for (int i = 0; i < 7; ++i)
    largest = std::max(largest, std::abs(a.extrinsic[i] - b.extrinsic[i]));
  for (size_t i = 0; i < a.features.size(); ++i)
    largest =
        std::max(largest, std::abs(a.features[i].inverse_depth - b.features[i].inverse_depth));
  return largest;
}

}  // namespace

int main(int argc, char **argv) {
  const Recording r =
      Simulate(argc > 1 ? static_cast<unsigned>(std::strtoul(argv[1], nullptr, 10)) : 1);
  const Window padded = Solve(r, Convention::kPadded), correct = Solve(r, Convention::kCeres);
  const double position_error = Difference(padded, r.truth, &Keyframe::pose, 0, 3);
  const double bias_error = Difference(padded, r.truth, &Keyframe::speed_bias, 6, 3);
  const double difference = Difference(padded, correct);
  std::printf(
      "Positions were off by up to %.3f m, and are by %.3f m; the gyro bias by %.4f rad/s\n",
      Difference(r.guess, r.truth, &Keyframe::pose, 0, 3), position_error, bias_error);
  std::printf("The two conventions differ by %.1e at most\n", difference);
  return position_error < 0.02 && bias_error < 2e-3 && difference < 1e-6 ? EXIT_SUCCESS
                                                                         : EXIT_FAILURE;
}
