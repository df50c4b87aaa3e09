// A ceres::Problem, ours or the user's, behind the checks that keep Ceres from aborting.
#ifndef CTS_SHIM_PROBLEM_H
#define CTS_SHIM_PROBLEM_H

#include <ceres/solver.h>

#include <memory>
#include <vector>

#include "ctspline/ceres.hpp"
#include "shim/block_registry.h"

struct cts_problem {
 public:
  explicit cts_problem(const cts_problem_options &options);
  cts_problem(ceres::Problem *users, const ceres::Problem::Options &users_options,
              const cts_problem_options &options);
  ~cts_problem();
  cts_problem(const cts_problem &) = delete;
  cts_problem &operator=(const cts_problem &) = delete;

  ceres::Problem &ceres() const { return *problem_; }
  ctspline::shim::BlockRegistry &blocks() { return blocks_; }
  bool solving() const { return solving_; }

  cts_status Check(const cts_cost &cost, cts_error *error);

  // Adds a checked cost, under its own loss unless there is one of the user's.
  ceres::ResidualBlockId Add(ctspline::Cost cost, ceres::LossFunction *users_loss = nullptr);

  void Solve(const ceres::Solver::Options &options, ceres::Solver::Summary *summary);

 private:
  void FreeRemoved();

  cts_jacobians jacobians_;
  ceres::Problem::Options options_;
  std::unique_ptr<ceres::Problem> owned_;
  ceres::Problem *problem_;
  ctspline::shim::BlockRegistry blocks_;
  bool solving_ = false;

  // What a problem that does not own its objects has been lent.
  std::vector<std::unique_ptr<ceres::CostFunction>> lent_functions_;
  std::vector<std::unique_ptr<ceres::LossFunction>> lent_losses_;
};

#endif
