#include "pipeline.h"

#include <ceres/autodiff_cost_function.h>
#include <ceres/manifold.h>
#include <ceres/ordered_groups.h>
#include <ceres/product_manifold.h>

#include <Eigen/Geometry>
#include <memory>

namespace {

using Eigen::Map;
using Eigen::Quaterniond;
using Eigen::Vector3d;

class PaddedPose final : public ceres::Manifold {
 public:
  int AmbientSize() const override { return 7; }
  int TangentSize() const override { return 6; }

  bool Plus(const double *x, const double *delta, double *sum) const override {
    const Quaterniond step(1, delta[3] / 2, delta[4] / 2, delta[5] / 2);
    Map<Vector3d>{sum} = Vector3d(x) + Vector3d(delta);
    Map<Quaterniond>{sum + 3} = (Quaterniond(x + 3) * step).normalized();
    return true;
  }

  bool PlusJacobian(const double * /*x*/, double *jacobian) const override {
    Map<Eigen::Matrix<double, 7, 6, Eigen::RowMajor>>{jacobian}.setIdentity();
    return true;
  }

  bool Minus(const double *, const double *, double *) const override { return false; }
  bool MinusJacobian(const double *, double *) const override { return false; }
};

// Stands for a factor whose author wrote its Jacobians by the tangent.
class PaddedFactor final : public ceres::CostFunction {
 public:
  explicit PaddedFactor(ceres::CostFunction *factor) : factor_(factor) {
    set_num_residuals(factor->num_residuals());
    *mutable_parameter_block_sizes() = factor->parameter_block_sizes();
  }

  bool Evaluate(const double *const *x, double *residuals, double **jacobians) const override {
    if (!factor_->Evaluate(x, residuals, jacobians)) return false;
    for (size_t i = 0; jacobians != nullptr && i < parameter_block_sizes().size(); ++i) {
      if (parameter_block_sizes()[i] != 7 || jacobians[i] == nullptr) continue;
      for (int row = 0; row < num_residuals(); ++row) {
        Map<Quaterniond> dr_dq(jacobians[i] + 7 * row + 3);
        const Vector3d dr_dturn = 0.5 * (Quaterniond(x[i] + 3).conjugate() * dr_dq).vec();
        dr_dq.coeffs() << dr_dturn, 0;
      }
    }
    return true;
  }

 private:
  std::unique_ptr<ceres::CostFunction> factor_;
};

struct Projection {
  template <typename T>
  bool operator()(const T *anchor, const T *pose, const T *extrinsic, const T *inverse_depth,
                  T *residuals) const {
    using Vector = Eigen::Matrix<T, 3, 1>;
    Vector point = first.cast<T>() / *inverse_depth;
    for (const T *outwards : {extrinsic, anchor})
      point = Eigen::Quaternion<T>(outwards + 3) * point + Vector(outwards);
    for (const T *inwards : {pose, extrinsic})
      point = Eigen::Quaternion<T>(inwards + 3).conjugate() * (point - Vector(inwards));
    for (int i = 0; i < 2; ++i) residuals[i] = (point[i] / point.z() - later[i]) / kImageSigma;
    return true;
  }
  Vector3d first, later;
};

// The velocity is roughly that from one keyframe to the next, and the biases drift slowly.
struct Motion {
  template <typename T>
  bool operator()(const T *pose_a, const T *state_a, const T *pose_b, const T *state_b,
                  T *residuals) const {
    for (int i = 0; i < 3; ++i) {
      residuals[i] = (pose_b[i] - pose_a[i]) / seconds - state_a[i];
      residuals[3 + i] = state_b[i] - state_a[i];
    }
    for (int i = 3; i < 9; ++i) residuals[3 + i] = (state_b[i] - state_a[i]) / 1e-4;
    return true;
  }
  double seconds;
};

}  // namespace

ceres::Solver::Options BuildProblem(Convention convention, Window *window,
                                    ceres::Problem *problem) {
  const bool padded = convention == Convention::kPadded;
  ceres::Solver::Options options;
  options.linear_solver_type = ceres::DENSE_SCHUR;
  options.function_tolerance = options.parameter_tolerance = 1e-14;
  options.max_num_iterations = 200;
  options.linear_solver_ordering = std::make_shared<ceres::ParameterBlockOrdering>();
  const auto add_block = [&](double *block, int size) {
    using Pose =
        ceres::ProductManifold<ceres::EuclideanManifold<3>, ceres::EigenQuaternionManifold>;
    problem->AddParameterBlock(block, size);
    if (size == 7 && padded) problem->SetManifold(block, new PaddedPose);
    if (size == 7 && !padded) problem->SetManifold(block, new Pose);
    options.linear_solver_ordering->AddElementToGroup(block, size == 1 ? 0 : 1);
  };
  const auto add_factor = [&](ceres::CostFunction *factor, auto... blocks) {
    problem->AddResidualBlock(padded ? new PaddedFactor(factor) : factor, nullptr, blocks...);
  };

  std::vector<Keyframe> &frames = window->keyframes;
  add_block(window->extrinsic, 7);
  for (size_t k = 0; k < frames.size(); ++k) {
    add_block(frames[k].pose, 7);
    add_block(frames[k].speed_bias, 9);
    if (k == 0) continue;
    Keyframe &a = frames[k - 1], &b = frames[k];
    add_factor(new ceres::AutoDiffCostFunction<Motion, 12, 7, 9, 7, 9>(
                   new Motion{1e-9 * static_cast<double>(b.t_ns - a.t_ns)}),
               a.pose, a.speed_bias, b.pose, b.speed_bias);
  }
  problem->SetParameterBlockConstant(frames[0].pose);
  for (Feature &feature : window->features) {
    add_block(&feature.inverse_depth, 1);
    for (size_t i = 1; i < feature.seen.size(); ++i) {
      add_factor(new ceres::AutoDiffCostFunction<Projection, 2, 7, 7, 7, 1>(
                     new Projection{feature.seen[0], feature.seen[i]}),
                 frames[feature.anchor].pose, frames[feature.anchor + i].pose, window->extrinsic,
                 &feature.inverse_depth);
    }
  }
  return options;
}
