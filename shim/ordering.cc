// Completes a user's elimination ordering with the blocks that it lacks.
#include <ceres/ordered_groups.h>

#include <climits>
#include <vector>

#include "shim/guard.h"
#include "shim/inventory.h"

namespace ctspline {
namespace {

using shim::Inventory;

void DropAbsentBlocks(const Inventory &inventory, ceres::ParameterBlockOrdering *ordering) {
  std::vector<double *> absent;
  for (const auto &[group, blocks] : ordering->group_to_elements()) {
    for (double *block : blocks) {
      if (inventory.IndexOf(block) < 0) absent.push_back(block);
    }
  }
  ordering->Remove(absent);
}

// The free blocks of a group that a residual uses.
std::vector<double *> BlocksInGroup(const Inventory &inventory, const Inventory::Residual &residual,
                                    const ceres::ParameterBlockOrdering &ordering, int group) {
  std::vector<double *> found;
  for (size_t i = 0; i < residual.function->parameter_block_sizes().size(); ++i) {
    const Inventory::Block &block = inventory.BlockOf(residual, i);
    if (!block.constant && ordering.GroupId(block.values) == group) found.push_back(block.values);
  }
  return found;
}

void Complete(const Inventory &inventory, bool eliminates,
              ceres::ParameterBlockOrdering *ordering) {
  DropAbsentBlocks(inventory, ordering);
  const auto &groups = ordering->group_to_elements();
  int first = groups.empty() ? 0 : groups.begin()->first;
  int last = groups.empty() ? 0 : groups.rbegin()->first;

  // A Schur solver eliminates the first group, so no residual may use two of its blocks. If those
  // of the user do, a single group was meant to leave the choice to Ceres, and it stays single.
  for (const Inventory::Residual &residual : inventory.residuals()) {
    if (!eliminates || residual.ours != nullptr) continue;
    eliminates = BlocksInGroup(inventory, residual, *ordering, first).size() < 2;
  }
  if (eliminates && groups.size() == 1) {
    if (last == INT_MAX) {
      const std::vector<double *> all(groups.begin()->second.begin(), groups.begin()->second.end());
      for (double *block : all) ordering->AddElementToGroup(block, first = last = 0);
    }
    ++last;
  }
  for (const Inventory::Residual &residual : inventory.residuals()) {
    if (!eliminates || residual.ours == nullptr) continue;
    const std::vector<double *> joined = BlocksInGroup(inventory, residual, *ordering, first);
    for (size_t i = 1; i < joined.size(); ++i) ordering->AddElementToGroup(joined[i], last);
  }
  for (const Inventory::Block &block : inventory.blocks()) {
    if (!ordering->IsMember(block.values)) ordering->AddElementToGroup(block.values, last);
  }
}

}  // namespace

cts_status CompleteOrdering(ceres::Problem *problem, ceres::Solver::Options *options,
                            cts_error *error) {
  CTS_TRY(cts_check_given(problem, "the problem", error));
  CTS_TRY(cts_check_given(options, "the solver's options", error));
  if (!options->linear_solver_ordering) return CTS_OK;
  return shim::Guard(error, [&] {
    const ceres::LinearSolverType solver = options->linear_solver_type;
    const bool eliminates = solver == ceres::DENSE_SCHUR || solver == ceres::SPARSE_SCHUR ||
                            solver == ceres::ITERATIVE_SCHUR;
    Complete(Inventory(problem), eliminates, options->linear_solver_ordering.get());
    return CTS_OK;
  });
}

}  // namespace ctspline
