// A ceres::Problem of the program's own, with the library's residuals in it. The program and the
// twins both use DynamicAutoDiffCostFunction, and so the same Jet and Eigen template instances:
// under -march=native, the linker must not take one's for the other's.
#include <ceres/dynamic_autodiff_cost_function.h>
#include <ceres/solver.h>

#include <Eigen/Geometry>
#include <cmath>
#include <cstdio>
#include <ctspline/ceres.hpp>

namespace {

constexpr int kStride = 12;  // As in shim/autodiff/geometry.h.
constexpr double kBias[3] = {0.01, 0.02, 0.03};

// Says that the first and last knots are turned alike.
struct SameRotation {
  template <typename T>
  bool operator()(const T *const *knots, T *residuals) const {
    const Eigen::Quaternion<T> first(knots[0]), last(knots[1]);
    Eigen::Map<Eigen::Matrix<T, 3, 1>> result(residuals);
    result = (first.conjugate() * last).vec();
    return true;
  }
};

// A gyro that reads a constant on a body that ends as it began reads its own bias.
bool FindsTheBias(cts_jacobians jacobians, cts_error *error) {
  cts_spline_options options = {};
  options.order = 4;
  options.spacing_ns = 100000000;
  options.knot_count = 6;
  cts_spline *spline = nullptr;
  if (cts_spline_create(&options, &spline, error) != CTS_OK) return false;
  const ctspline::Spline owner(spline);

  ceres::Problem problem;
  ctspline::Problem handle;
  const cts_problem_options problem_options = {jacobians};
  if (ctspline::Attach(&problem, {}, &problem_options, &handle, error) != CTS_OK) return false;
  double bias[3] = {};
  cts_imu imu = {};
  imu.gyro_bias = bias;
  imu.gyro_sigma = 1;
  for (int64_t t_ns = 0; t_ns <= 3 * options.spacing_ns; t_ns += options.spacing_ns / 4) {
    if (cts_add_gyro(handle.get(), spline, &imu, t_ns, kBias, error) != CTS_OK) return false;
  }

  auto *cost = new ceres::DynamicAutoDiffCostFunction<SameRotation, kStride>(new SameRotation);
  cost->AddParameterBlock(4);
  cost->AddParameterBlock(4);
  cost->SetNumResiduals(3);
  double *first = cts_spline_knot(spline, 0).rotation;
  problem.AddResidualBlock(cost, nullptr, first, cts_spline_knot(spline, 5).rotation);
  problem.SetParameterBlockConstant(first);

  ceres::Solver::Summary summary;
  ceres::Solve({}, &problem, &summary);
  std::printf("%s\nBias: %g %g %g\n", summary.BriefReport().c_str(), bias[0], bias[1], bias[2]);
  return (Eigen::Vector3d(bias) - Eigen::Vector3d(kBias)).norm() < 1e-6;
}

}  // namespace

int main() {
  cts_error error = {};
  for (const auto jacobians : {CTS_JACOBIANS_ANALYTIC, CTS_JACOBIANS_AUTODIFF}) {
    if (FindsTheBias(jacobians, &error)) continue;
    std::fprintf(stderr, "Failed. %s\n", error.message);
    return 1;
  }
  return 0;
}
