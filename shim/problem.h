// A ceres::Problem, ours or the user's, behind the checks that keep Ceres from aborting.
#ifndef CTS_SHIM_PROBLEM_H
#define CTS_SHIM_PROBLEM_H

#include <memory>
#include <vector>

#include "ctspline/ceres.hpp"
#include "shim/function.h"
#include "shim/manifolds.h"

struct cts_problem {
 public:
  explicit cts_problem(const cts_problem_options &options);
  cts_problem(ceres::Problem *users, const ceres::Problem::Options &users_options,
              const cts_problem_options &options);
  ~cts_problem();
  cts_problem(const cts_problem &) = delete;
  cts_problem &operator=(const cts_problem &) = delete;

  ceres::Problem &ceres() const { return *problem_; }
  ctspline::shim::BlockFinder &finder() { return finder_; }

  // A residual fitted to the problem's blocks and manifolds, which this does not change.
  struct Prepared {
    std::unique_ptr<ctspline::shim::Function> function;
    std::vector<ctspline::shim::Host> hosts;  // One for each of the cost's blocks.
  };
  cts_status Prepare(ctspline::Cost cost, Prepared *prepared, cts_error *error);

  // Adds it under the cost's own loss, unless there is one of the user's.
  ceres::ResidualBlockId Add(Prepared prepared, ceres::LossFunction *users_loss = nullptr);

  // Attaching again into the same handle must not free what the problem still uses.
  void TakeOverLent(cts_problem *old);

  void SetManifold(const cts_block &block);
  cts_status HoldEntries(const cts_block &block, uint32_t held, cts_error *error);

  bool solving = false;
  bool may_have_bounds = false;

 private:
  cts_status Fit(Prepared *prepared, cts_error *error);
  void Enter(ctspline::shim::Function *function, int block, const ctspline::shim::Host &host);
  cts_manifold NamedManifold(const double *block) const;
  void FreeRemoved();

  cts_jacobians jacobians_;
  ceres::Problem::Options options_;
  std::unique_ptr<ceres::Problem> owned_;
  ceres::Problem *problem_;
  ctspline::shim::BlockFinder finder_;
  ctspline::shim::ManifoldGiver manifolds_;
  ctspline::shim::Correction likely_;  // The family last found. It is tried first, not trusted.

  // What a problem that does not own its objects has been lent.
  std::vector<std::unique_ptr<ceres::CostFunction>> lent_functions_;
  std::vector<std::unique_ptr<ceres::LossFunction>> lent_losses_;
};

namespace ctspline::shim {

// Null for CTS_LOSS_NONE.
std::unique_ptr<ceres::LossFunction> MakeLossFunction(cts_loss loss);

}  // namespace ctspline::shim

#endif
