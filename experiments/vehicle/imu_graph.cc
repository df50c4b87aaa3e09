// In plain Ceres, with automatic derivatives. It owes nothing to the library.
#include "experiments/vehicle/imu_graph.h"

#include <ceres/autodiff_cost_function.h>
#include <ceres/manifold.h>
#include <ceres/problem.h>
#include <ceres/product_manifold.h>
#include <ceres/rotation.h>
#include <ceres/solver.h>

#include <Eigen/Cholesky>
#include <Eigen/Geometry>
#include <vector>

#include "toolkit/base/seconds.h"

namespace {

using Eigen::Matrix3d;
using Eigen::Quaterniond;
using Eigen::Vector3d;
using Vector6 = Eigen::Matrix<double, 6, 1>;
using Matrix9 = Eigen::Matrix<double, 9, 9>;
template <typename T>
using Vector = Eigen::Matrix<T, 3, 1>;

template <typename T>
Vector<T> Log(const Eigen::Quaternion<T> &q) {
  const T wxyz[4] = {q.w(), q.x(), q.y(), q.z()};
  Vector<T> turn;
  ceres::QuaternionToAngleAxis(wxyz, turn.data());
  return turn;
}

Quaterniond Exp(const Vector3d &turn) {
  return Quaterniond(Eigen::AngleAxisd(turn.norm(), turn.normalized()));
}

Matrix3d Hat(const Vector3d &v) { return Matrix3d::Identity().colwise().cross(-v); }

// The turn, the change of velocity and the shift between two nodes, in that order, as the IMU gives
// them in the first node's frame and without gravity.
class ImuEdge {
 public:
  ImuEdge(const tk_imu_series &imu, const graph_model &model, int64_t from_ns, int64_t to_ns)
      : seconds_(to_seconds(to_ns - from_ns)) {
    Matrix9 covariance = Matrix9::Zero();
    for (size_t i = imu_seek(&imu, from_ns + 1); from_ns < to_ns; i++) {
      const tk_imu_sample &a = imu.samples[i - 1], &b = imu.samples[i];
      const int64_t end_ns = std::min(b.t_ns, to_ns);
      const double dt = to_seconds(end_ns - from_ns);
      const double share = (to_seconds(from_ns - a.t_ns) + dt / 2) / to_seconds(b.t_ns - a.t_ns);
      Step((1 - share) * Vector3d(a.gyro) + share * Vector3d(b.gyro),
           (1 - share) * Vector3d(a.accel) + share * Vector3d(b.accel), dt, model, &covariance);
      from_ns = end_ns;
    }
    weight_ = covariance.llt().matrixL().solve(Matrix9::Identity());
  }

  const Quaterniond &turn() const { return turn_; }

  template <typename T>
  bool operator()(const T *pose_a, const T *v_a, const T *pose_b, const T *v_b, const T *biases,
                  const T *gravity, T *residuals) const {
    const Eigen::Quaternion<T> undo_a = Eigen::Quaternion<T>(pose_a).conjugate();
    const Vector<T> fall = Vector<T>(gravity) * seconds_, before(v_a);
    const Vector<T> gain = Vector<T>(v_b) - before - fall;
    const Vector<T> shift =
        Vector<T>(pose_b + 4) - Vector<T>(pose_a + 4) - (before + fall * 0.5) * seconds_;
    const Vector<T> errors[3] = {
        Log<T>(turn_.conjugate().cast<T>() * undo_a * Eigen::Quaternion<T>(pose_b)),
        undo_a * gain - gain_.cast<T>(), undo_a * shift - shift_.cast<T>()};
    T unbiased[9];
    for (int row = 0; row < 9; row++) {
      unbiased[row] = errors[row / 3][row % 3];
      for (int k = 0; k < 6; k++) unbiased[row] -= by_bias_(row, k) * biases[k];
      residuals[row] = T(0);
      for (int k = 0; k <= row; k++) residuals[row] += weight_(row, k) * unbiased[k];
    }
    return true;
  }

 private:
  // By the midpoint rule. The noise is white within the step too, so that even an edge of one step
  // has a covariance of full rank.
  void Step(const Vector3d &gyro, const Vector3d &accel, double dt, const graph_model &model,
            Matrix9 *covariance) {
    const Quaterniond half = Exp(gyro * dt / 2);
    const Matrix3d middle = (turn_ * half).matrix(), I = Matrix3d::Identity();
    const Matrix3d dforce_dturn = -turn_.matrix() * Hat(half * accel);
    Matrix9 A = Matrix9::Identity(), noise = Matrix9::Zero();
    A.block<3, 3>(0, 0) = (half * half).matrix().transpose();
    A.block<3, 3>(3, 0) = dforce_dturn * dt;
    A.block<3, 3>(6, 0) = dforce_dturn * dt * dt / 2;
    A.block<3, 3>(6, 3) = I * dt;
    by_bias_ = A.lazyProduct(by_bias_).eval();
    by_bias_.block<3, 3>(0, 0) -= half.matrix().transpose() * dt;
    by_bias_.block<3, 3>(3, 0) -= dforce_dturn * dt * dt / 2;
    by_bias_.block<3, 3>(3, 3) -= middle * dt;
    by_bias_.block<3, 3>(6, 3) -= middle * dt * dt / 2;

    const double velocity_variance = model.densities[1] * model.densities[1] * dt;
    noise.block<3, 3>(0, 0) = I * model.densities[0] * model.densities[0] * dt;
    noise.block<3, 3>(3, 3) = I * velocity_variance;
    noise.block<3, 3>(3, 6) = noise.block<3, 3>(6, 3) = I * velocity_variance * dt / 2;
    noise.block<3, 3>(6, 6) = I * velocity_variance * dt * dt / 3;
    *covariance = A.lazyProduct(*covariance).eval().lazyProduct(A.transpose()) + noise;

    shift_ += gain_ * dt + middle * accel * dt * dt / 2;
    gain_ += middle * accel * dt;
    turn_ = turn_ * half * half;
  }

  double seconds_;
  Quaterniond turn_ = Quaterniond::Identity();
  Vector3d gain_ = Vector3d::Zero();
  Vector3d shift_ = Vector3d::Zero();
  Eigen::Matrix<double, 9, 6> by_bias_ = Eigen::Matrix<double, 9, 6>::Zero();
  Matrix9 weight_;  // Lower triangular.
};

struct PoseError {
  template <typename T>
  bool operator()(const T *pose, T *residuals) const {
    const Vector<T> turn =
        Log<T>(Quaterniond(measured.q).conjugate().cast<T>() * Eigen::Quaternion<T>(pose));
    for (int k = 0; k < 3; k++) {
      residuals[k] = (pose[4 + k] - measured.p[k]) / model.position_sigma;
      residuals[3 + k] = turn[k] / model.rotation_sigma;
    }
    return true;
  }

  cts_pose measured;
  graph_model model;
};

struct BiasChange {
  template <typename T>
  bool operator()(const T *before, const T *after, T *residuals) const {
    for (int k = 0; k < 6; k++) residuals[k] = (after[k] - before[k]) / sigmas[k / 3];
    return true;
  }

  double sigmas[2];
};

// A pose's quaternion and position are one block of 7.
double *Block(tk_pose_sample *node) { return reinterpret_cast<double *>(&node->pose); }

// What the accelerometer measures, on average, is nearly the opposite.
Vector3d GuessGravity(const tk_pose_series &poses, const tk_imu_series &imu) {
  Vector3d sum = Vector3d::Zero();
  for (const tk_pose_sample *p = poses.samples; p < poses.samples + poses.count; p++)
    sum -= Quaterniond(p->pose.q) * Vector3d(imu.samples[imu_seek(&imu, p->t_ns)].accel);
  return sum / static_cast<double>(poses.count);
}

// As `fuse` solves: nearly by Gauss-Newton, since an IMU makes slow motions very soft.
bool Solve(ceres::Problem *problem) {
  ceres::Solver::Options options;
  options.linear_solver_type = ceres::SPARSE_NORMAL_CHOLESKY;
  options.initial_trust_region_radius = 1e13;
  options.parameter_tolerance = 1e-14;
  options.logging_type = ceres::SILENT;
  ceres::Solver::Summary summary;
  ceres::Solve(options, problem, &summary);
  return summary.termination_type == ceres::CONVERGENCE;
}

}  // namespace

bool imu_graph_solve(const tk_pose_series *poses, const tk_imu_series *imu,
                     const graph_model *model, tk_pose_series *nodes) {
  using PoseManifold =
      ceres::ProductManifold<ceres::EigenQuaternionManifold, ceres::EuclideanManifold<3>>;
  ceres::Problem problem;
  std::vector<Vector3d> velocities(nodes->count);
  std::vector<Vector6> biases(poses->count + 1,
                              Vector6::Zero());  // The first stays 0, for a prior.
  Vector3d gravity = GuessGravity(*poses, *imu);
  ceres::Manifold *manifold = new PoseManifold;
  for (size_t i = 0, seen = 0; i < nodes->count; i++) {
    tk_pose_sample *node = &nodes->samples[i];
    const tk_pose_sample *pose = &poses->samples[seen];
    problem.AddParameterBlock(Block(node), 7, manifold);
    if (i > 0) {
      auto *edge = new ImuEdge(*imu, *model, node[-1].t_ns, node->t_ns);
      // Only the gyro knows which way the body turned between two poses.
      if (node->t_ns != pose->t_ns)
        Eigen::Map<Quaterniond>(node->pose.q) = Quaterniond(node[-1].pose.q) * edge->turn();
      velocities[i] = (Vector3d(node->pose.p) - Vector3d(node[-1].pose.p)) /
                      to_seconds(node->t_ns - node[-1].t_ns);
      problem.AddResidualBlock(new ceres::AutoDiffCostFunction<ImuEdge, 9, 7, 3, 7, 3, 6, 3>(edge),
                               nullptr, Block(node - 1), velocities[i - 1].data(), Block(node),
                               velocities[i].data(), biases[seen].data(), gravity.data());
    }
    if (node->t_ns != pose->t_ns) continue;
    problem.AddResidualBlock(
        new ceres::AutoDiffCostFunction<PoseError, 6, 7>(new PoseError{pose->pose, *model}),
        nullptr, Block(node));
    auto *change = new BiasChange{{model->first_bias_sigmas[0], model->first_bias_sigmas[1]}};
    for (int k = 0; k < 2 && seen > 0; k++)
      change->sigmas[k] = model->bias_walks[k] * std::sqrt(to_seconds(pose->t_ns - pose[-1].t_ns));
    problem.AddResidualBlock(new ceres::AutoDiffCostFunction<BiasChange, 6, 6, 6>(change), nullptr,
                             biases[seen].data(), biases[seen + 1].data());
    seen++;
  }
  velocities[0] = velocities[1];
  problem.SetParameterBlockConstant(biases[0].data());
  return Solve(&problem);
}
