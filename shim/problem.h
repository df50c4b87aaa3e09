// A ceres::Problem, behind the checks that keep Ceres from aborting.
#ifndef CTS_SHIM_PROBLEM_H
#define CTS_SHIM_PROBLEM_H

#include <ceres/manifold.h>
#include <ceres/problem.h>

#include <map>
#include <memory>
#include <utility>

#include "shim/cost_function.h"

struct cts_problem {
 public:
  explicit cts_problem(const cts_problem_options &options);

  ceres::Problem &ceres() const { return *problem_; }

  cts_status Add(ctspline::shim::OwnedCost cost, cts_error *error);
  void SetManifold(const cts_block &block);

  // Checks the current values of every block that came with a cost.
  cts_status CheckValues(cts_error *error) const;

 private:
  cts_status CheckFits(const cts_block &block, cts_error *error) const;

  cts_jacobians jacobians_;
  std::map<const double *, cts_block> blocks_;
  std::map<std::pair<cts_manifold, int>, std::unique_ptr<ceres::Manifold>> manifolds_;
  std::unique_ptr<ceres::Problem> problem_;  // Last, so that it goes before the manifolds.
};

#endif
