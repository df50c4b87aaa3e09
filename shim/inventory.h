// What a problem holds at this moment.
//
// Its owner may add, remove and replace anything between our calls, and several handles may serve
// it. So a handle remembers nothing of it: whatever needs the whole problem takes an inventory.
#ifndef CTS_SHIM_INVENTORY_H
#define CTS_SHIM_INVENTORY_H

#include <ceres/problem.h>

#include <unordered_map>
#include <vector>

#include "shim/function.h"

namespace ctspline::shim {

class Inventory {
 public:
  struct Block {
    double *values = nullptr;
    int size = 0;
    const ceres::Manifold *manifold = nullptr;
    GivenManifold *given = nullptr;  // The same, if it is ours.
    bool constant = false;

    // From the costs of ours that use it.
    bool in_our_costs = false;
    const char *name = "a parameter block";
    QuaternionPlace quaternion;
    Correction correction;  // Set by Refresh.
  };

  struct Residual {
    const ceres::CostFunction *function;
    const ceres::LossFunction *loss;
    Function *ours;    // The same function, or null.
    size_t first_use;  // Its blocks are those of uses(), from here on.
  };

  explicit Inventory(ceres::Problem *problem);

  ceres::Problem &problem() const { return *problem_; }
  const std::vector<Block> &blocks() const { return blocks_; }
  const std::vector<Residual> &residuals() const { return residuals_; }
  const std::vector<int> &uses() const { return uses_; }

  const Block &BlockOf(const Residual &residual, size_t i) const {
    return blocks_[static_cast<size_t>(uses_[residual.first_use + i])];
  }

  // -1 for a block that is not in the problem.
  int IndexOf(const double *values) const;
  const Block &At(const double *values) const {
    return blocks_[static_cast<size_t>(IndexOf(values))];
  }

  // Checks the values that our costs read, and fits those costs to the manifolds and to each
  // other's limits.
  cts_status Refresh(cts_error *error);

  // Finds the correction of a block that need not be in any cost of ours.
  cts_status Examine(const double *values, cts_error *error);

  // Whether a block that is free stands at an end of its interval.
  bool AnyAtLimit() const;

 private:
  // Calls visit(function, its place for the part, the part, the index of the block around it).
  template <typename Visit>
  void ForEachPart(Visit visit) const;

  cts_status CheckValues(cts_error *error) const;

  ceres::Problem *problem_;
  std::vector<Block> blocks_;
  std::vector<Residual> residuals_;
  std::vector<int> uses_;
  std::unordered_map<const double *, int> indices_;
  Correction likely_;
  bool has_intervals_ = false;
};

}  // namespace ctspline::shim

#endif
