// What a manifold whose PlusJacobian is a padded identity adds to a gyro residual's time.
#include <ceres/manifold.h>

#include <Eigen/Geometry>
#include <algorithm>
#include <chrono>
#include <ctspline/ceres.hpp>

#include "support.h"

namespace {

constexpr int kOrder = 5, kSegments = 60, kTurns = 2000;
constexpr int64_t kSpacingNs = 100000000;

// VINS-Mono's step, on a quaternion or on a pose with the position first. With `roll_gain` other
// than 1 it is in none of the common families.
class Padded final : public ceres::Manifold {
 public:
  Padded(int size, double roll_gain) : size_(size), roll_gain_(roll_gain) {}
  int AmbientSize() const override { return size_; }
  int TangentSize() const override { return size_ - 1; }

  bool Plus(const double *x, const double *delta, double *sum) const override {
    const int at = size_ - 4;
    for (int i = 0; i < at; ++i) sum[i] = x[i] + delta[i];
    const Eigen::Quaterniond step(2, roll_gain_ * delta[at], delta[at + 1], delta[at + 2]);
    Eigen::Map<Eigen::Quaterniond>{sum + at} = (Eigen::Quaterniond(x + at) * step).normalized();
    return true;
  }

  bool PlusJacobian(const double * /*x*/, double *jacobian) const override {
    for (int i = 0; i < size_ * (size_ - 1); ++i) jacobian[i] = i % size_ == 0 ? 1 : 0;
    return true;
  }

  bool Minus(const double *, const double *, double *) const override { return false; }
  bool MinusJacobian(const double *, double *) const override { return false; }

 private:
  int size_;
  double roll_gain_;
};

// A gyro residual on each segment of a spline whose knots are 0.05 rad apart.
class Side {
 public:
  // A `roll_gain` of 0 stands for a correct manifold.
  Side(bool whole_poses, double roll_gain) {
    cts_spline_options options = {};
    options.order = kOrder;
    options.spacing_ns = kSpacingNs;
    options.end_ns = kSegments * kSpacingNs;
    options.whole_poses = options.layout.position_first = whole_poses;
    cts_spline *spline = nullptr;
    MUST(cts_spline_create, &options, &spline);
    spline_.reset(spline);
    for (size_t i = 0; i < kSegments + kOrder - 1; ++i) {
      const double half = 0.025 * static_cast<double>(i);
      const cts_pose pose = {{0.6 * std::sin(half), 0, 0.8 * std::sin(half), std::cos(half)}, {}};
      MUST(cts_spline_set_knot, spline, i, &pose);
      const cts_pose_blocks knot = cts_spline_knot(spline, i);
      const int size = whole_poses ? 7 : 4;
      double *block = whole_poses ? knot.pose : knot.rotation;
      if (roll_gain != 0) problem_.AddParameterBlock(block, size, new Padded(size, roll_gain));
    }
    ctspline::Problem handle;
    MUST(ctspline::Attach, &problem_, &handle);
    cts_imu imu = {};
    imu.gyro_bias = bias_;
    imu.gyro_sigma = 1;
    for (int64_t i = 0; i < kSegments; ++i) {
      cts_cost *cost = nullptr;
      MUST(cts_gyro_cost, spline, &imu, i * kSpacingNs + kSpacingNs / 3, bias_, &cost);
      MUST(ctspline::MakeResidual, handle.get(), cost, &residuals_.emplace_back());
    }
  }

  void TakeATurn() {
    double rows[3], storage[kOrder + 1][3 * 7], *jacobians[kOrder + 1];
    std::copy_n(storage, kOrder + 1, jacobians);
    const auto start = std::chrono::steady_clock::now();
    for (const ctspline::Residual &r : residuals_)
      r.function->Evaluate(r.blocks.data(), rows, jacobians);
    const std::chrono::duration<double, std::nano> time = std::chrono::steady_clock::now() - start;
    best_ns = std::min(best_ns, time.count() / kSegments);
  }

  double best_ns = INFINITY;

 private:
  double bias_[3] = {};
  ctspline::Spline spline_;
  ceres::Problem problem_;
  std::vector<ctspline::Residual> residuals_;
};

}  // namespace

int main() {
  std::puts("Nanoseconds for a gyro residual of order 5 with all its Jacobians.\n");
  std::printf("%-14s %9s %9s %7s %16s\n", "knots", "correct", "padded", "added", "by differences");
  for (const bool whole_poses : {false, true}) {
    Side sides[] = {{whole_poses, 0}, {whole_poses, 1}, {whole_poses, 0.9}};
    for (int turn = 0; turn < kTurns; ++turn) {
      for (Side &side : sides) side.TakeATurn();
    }
    std::printf("%-14s %9.0f %9.0f %6.0f%% %16.0f\n", whole_poses ? "poses of 7" : "quaternions",
                sides[0].best_ns, sides[1].best_ns, 100 * (sides[1].best_ns / sides[0].best_ns - 1),
                sides[2].best_ns);
  }
}
