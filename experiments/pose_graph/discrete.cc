// The ordinary pose graph that the splines are judged against.
#include <ceres/autodiff_cost_function.h>
#include <ceres/manifold.h>
#include <ceres/problem.h>
#include <ceres/rotation.h>
#include <ceres/solver.h>

#include <Eigen/Cholesky>
#include <Eigen/Geometry>

#include "experiments/pose_graph/graph.h"

namespace {

using Matrix6 = Eigen::Matrix<double, 6, 6>;

class EdgeError {
 public:
  explicit EdgeError(const graph_edge &edge)
      : measured_(edge.T_a_b), weight_(Matrix6(edge.information[0]).llt().matrixU()) {}

  template <typename T>
  bool operator()(const T *q_a, const T *p_a, const T *q_b, const T *p_b, T *residuals) const {
    using Quaternion = Eigen::Quaternion<T>;
    using Vector = Eigen::Matrix<T, 3, 1>;
    const Quaternion undo_a = Quaternion(q_a).conjugate();
    const Quaternion undo_measured = Eigen::Quaterniond(measured_.q).conjugate().cast<T>();
    const Vector shift = undo_measured * Vector(undo_a * Vector(Vector(p_b) - Vector(p_a)) -
                                                Eigen::Vector3d(measured_.p).cast<T>());
    const Quaternion q = undo_measured * undo_a * Quaternion(q_b);
    const T wxyz[4] = {q.w(), q.x(), q.y(), q.z()};
    T turn[3];
    ceres::QuaternionToAngleAxis(wxyz, turn);
    for (int row = 0; row < 6; ++row) {
      residuals[row] = T(0);
      for (int i = 0; i < 3; ++i) {
        residuals[row] += weight_(row, i) * shift[i] + weight_(row, 3 + i) / 2 * turn[i];
      }
    }
    return true;
  }

 private:
  cts_pose measured_;
  Matrix6 weight_;
};

}  // namespace

cts_summary solve_discrete(const pose_graph *graph, const cts_solver_options *options,
                           cts_pose *poses) {
  ceres::Problem problem;
  for (size_t i = 0; i < graph->vertex_count; ++i) {
    poses[i] = graph->vertices[i].pose;
    problem.AddParameterBlock(poses[i].q, 4, new ceres::EigenQuaternionManifold);
    problem.AddParameterBlock(poses[i].p, 3);
  }
  problem.SetParameterBlockConstant(poses[0].q);
  problem.SetParameterBlockConstant(poses[0].p);
  for (size_t i = 0; i < graph->edge_count; ++i) {
    const graph_edge &edge = graph->edges[i];
    problem.AddResidualBlock(
        new ceres::AutoDiffCostFunction<EdgeError, 6, 4, 3, 4, 3>(new EdgeError(edge)), nullptr,
        poses[edge.a].q, poses[edge.a].p, poses[edge.b].q, poses[edge.b].p);
  }

  ceres::Solver::Options settings;
  settings.logging_type = ceres::SILENT;
  settings.linear_solver_type = ceres::SPARSE_NORMAL_CHOLESKY;
  settings.max_num_iterations = options->max_iterations;
  settings.function_tolerance = options->function_tolerance;
  settings.initial_trust_region_radius = options->initial_trust_region;
  ceres::Solver::Summary solved;
  ceres::Solve(settings, &problem, &solved);

  cts_summary summary = {};
  summary.termination = solved.termination_type == ceres::CONVERGENCE ? CTS_TERMINATION_CONVERGED
                                                                      : CTS_TERMINATION_LIMIT;
  summary.iterations = static_cast<int>(solved.iterations.size());
  summary.final_cost = solved.final_cost;
  summary.solve_seconds = solved.total_time_in_seconds;
  return summary;
}
