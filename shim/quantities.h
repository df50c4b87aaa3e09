// Numbers whose covariance is wanted, each given by its derivatives by some blocks.
#ifndef CTS_SHIM_QUANTITIES_H
#define CTS_SHIM_QUANTITIES_H

#include <memory>
#include <vector>

#include "shim/frontal_problem.h"

namespace ctspline::shim {

class Quantities {
 public:
  explicit Quantities(const Inventory &inventory) : inventory_(inventory), frontal_(inventory) {
    for (const Inventory::Residual &residual : inventory.residuals()) frontal_.Add(residual);
  }

  size_t count() const { return starts_.size() - 1; }

  // Adds to the number that is being described its derivatives by a block's stored numbers.
  void DependOn(const double *values, const double *dnumber_dstored, int size);
  void EndNumber();
  void EndGroup();

  // Gives each group's covariance, one after the other.
  cts_status Find(size_t group_size, std::vector<double> *covariances, cts_error *error);
  bool IsDetermined(size_t number) const { return determined_[number]; }

 private:
  const Inventory &inventory_;
  FrontalProblem frontal_;
  // Until Find, an entry's column counts from the start of its block.
  std::vector<cts_jacobian_entry> entries_;
  std::vector<int> blocks_;  // Of each entry.
  std::vector<size_t> starts_ = {0};
  std::vector<size_t> on_absent_blocks_;
  std::vector<int> group_;
  std::unique_ptr<bool[]> determined_;
};

}  // namespace ctspline::shim

#endif
