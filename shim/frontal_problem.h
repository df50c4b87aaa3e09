// A ceres::Problem, or a part of one, as the frontal solver reads it.
#ifndef CTS_SHIM_FRONTAL_PROBLEM_H
#define CTS_SHIM_FRONTAL_PROBLEM_H

#include <ceres/evaluation_callback.h>

#include <atomic>
#include <climits>
#include <deque>
#include <exception>
#include <vector>

#include "ctspline/ctspline.h"
#include "shim/inventory.h"

extern "C" {
#include "solver/covariance.h"
#include "solver/marginal.h"
#include "solver/minimize.h"
#include "solver/prior.h"
}

namespace ctspline::shim {

// The free blocks that the residuals use, by minimum degree. On a spline that is the order of time,
// with extrinsics and gravity last; and it also finds the place of blocks that have no time, such
// as the user's keyframes and landmarks.
std::vector<int> EliminationOrder(const std::vector<cts_solver_block> &blocks,
                                  const std::vector<cts_solver_residual> &residuals);

// Blocks have the inventory's indices. Add residuals and links, and then call Prepare.
class FrontalProblem {
 public:
  explicit FrontalProblem(const Inventory &inventory, int threads = 1);
  ~FrontalProblem();
  FrontalProblem(const FrontalProblem &) = delete;
  FrontalProblem &operator=(const FrontalProblem &) = delete;

  // Adds nothing, and returns false, if all the residual's blocks are constant.
  bool Add(const Inventory::Residual &residual);

  // Brings the covariance of these blocks with each other within the recursion's reach.
  void Link(std::vector<int> blocks);

  // Returns whether the block has any.
  bool ReadBounds(size_t index);

  // Orders the blocks, with those for which `is_kept` last, and lays out the system. Gives
  // CTS_UNSUPPORTED if a front would have more than `most_cells`, and throws for lack of memory.
  cts_status Prepare(int most_cells = INT_MAX, const std::vector<bool> &is_kept = {});

  const cts_solver_block &block(size_t index) const { return blocks_[index]; }
  cts_system *system() { return &system_; }
  const cts_solver_problem &problem() const { return problem_; }
  ceres::EvaluationCallback *evaluation_callback() const { return evaluation_callback_; }

  // An exception cannot pass through the solver's C. This runs the user's code, and keeps what it
  // throws for Rethrow. From then on, it fails at once.
  template <typename Body>
  bool Shield(Body body) noexcept {
    try {
      return !has_thrown_ && body();
    } catch (...) {
      if (!has_thrown_.exchange(true)) exception_ = std::current_exception();
      return false;
    }
  }
  void Rethrow() const;

 private:
  cts_solver_host MakeHost(int threads);

  const Inventory &inventory_;
  ceres::EvaluationCallback *evaluation_callback_;
  std::vector<cts_solver_block> blocks_;
  std::vector<cts_solver_residual> residuals_;
  std::vector<int> order_;
  std::deque<std::vector<int>> links_;
  std::deque<std::vector<double>> bounds_;
  cts_solver_problem problem_ = {};
  cts_system system_ = {};
  std::atomic<bool> has_thrown_ = false;
  std::exception_ptr exception_;
};

}  // namespace ctspline::shim

#endif
