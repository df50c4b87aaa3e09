// A cts_cost as a ceres::CostFunction, fitted to the blocks and manifolds of a problem.
#ifndef CTS_SHIM_FUNCTION_H
#define CTS_SHIM_FUNCTION_H

#include <memory>
#include <vector>

#include "ctspline/ceres.hpp"
#include "shim/block_finder.h"
#include "shim/correction.h"
#include "shim/manifolds.h"

namespace ctspline::shim {

class Function final : public ceres::CostFunction {
 public:
  // Where one of the cost's blocks lies among the function's.
  struct Place {
    int block, offset;
  };

  Function();
  // `hosts` has one for each of the cost's blocks, or is empty if each is its own.
  Function(Cost cost, cts_jacobians jacobians, const std::vector<Host> &hosts = {});
  ~Function() override;

  // The cost as it was handed over, also if its twin is evaluated.
  const cts_cost &cost() const { return *cost_; }
  Place PlaceOf(int block) const;

  // The quaternion that the cost reads in one of the function's blocks.
  QuaternionPlace QuaternionIn(int block) const;

  // The blocks to add it with.
  std::vector<double *> Blocks() const;

  // Corrects the Jacobians of one of the function's blocks for its manifold.
  void Correct(int block, const Correction &correction);

  // If a part has limits, and the block around it a manifold that can keep them, it does so for as
  // long as this function lives.
  void Limit(const cts_block &part, int offset, GivenManifold *manifold);

  // Undoes those two.
  void Reset();

  bool Evaluate(const double *const *parameters, double *residuals,
                double **jacobians) const override;

  // The cost alone, on the function's blocks.
  bool EvaluateCost(const double *const *parameters, double *residuals, double **jacobians) const;

  bool IsAnalytic() const { return evaluated_.get() == cost_; }

  // The library's analytic cost, if a solver may call that in place of Evaluate; otherwise null.
  const cts_cost *Direct() const;

 private:
  struct Fitting;

  Fitting &fitting();
  void ListBlocks(const std::vector<Host> &hosts);
  bool EvaluateParts(const double *const *parameters, double *residuals, double **jacobians) const;
  bool ApplyCorrections(const double *const *parameters, double **jacobians) const;

  Cost evaluated_;                    // The cost or its twin.
  const cts_cost *cost_ = nullptr;    // evaluated_ keeps it alive.
  std::unique_ptr<Fitting> fitting_;  // Most need none.
};

}  // namespace ctspline::shim

#endif
