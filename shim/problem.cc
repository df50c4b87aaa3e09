#include "shim/problem.h"

#include <vector>

#include "c_api/blocks.h"
#include "shim/guard.h"
#include "shim/manifolds.h"
#include "shim/shim.h"

using ctspline::shim::Guard;
using ctspline::shim::OwnedCost;

cts_problem::cts_problem(const cts_problem_options &options) : jacobians_(options.jacobians) {
  ceres::Problem::Options ceres_options;
  ceres_options.manifold_ownership = ceres::DO_NOT_TAKE_OWNERSHIP;
  problem_ = std::make_unique<ceres::Problem>(ceres_options);
}

cts_status cts_problem::CheckFits(const cts_block &block, cts_error *error) const {
  const auto next = blocks_.lower_bound(block.values);
  if (next != blocks_.end() && next->first == block.values) {
    if (next->second.size == block.size) return CTS_OK;
    return CTS_INVALID(error, "%s has %d numbers, but is in the problem with %d",
                       cts_block_name(&block), block.size, next->second.size);
  }
  const bool hits_next = next != blocks_.end() && next->first < block.values + block.size;
  const bool hits_previous = next != blocks_.begin() &&
                             block.values < std::prev(next)->first + std::prev(next)->second.size;
  if (!hits_next && !hits_previous) return CTS_OK;
  return CTS_INVALID(error, "%s overlaps another block of the problem", cts_block_name(&block));
}

void cts_problem::SetManifold(const cts_block &block) {
  auto &manifold = manifolds_[{block.manifold, block.size}];
  if (!manifold) manifold = ctspline::shim::MakeManifold(block.manifold, block.size);
  problem_->SetManifold(block.values, manifold.get());
  blocks_.at(block.values).manifold = block.manifold;
}

cts_status cts_problem::Add(OwnedCost cost, cts_error *error) {
  const std::vector<cts_block> blocks(cost->blocks, cost->blocks + cost->block_count);
  std::vector<double *> pointers;
  pointers.reserve(blocks.size());
  for (const cts_block &block : blocks) {
    CTS_TRY(CheckFits(block, error));
    pointers.push_back(block.values);
  }
  auto loss = ctspline::shim::MakeLossFunction(cost->loss);
  auto function = ctspline::shim::MakeCostFunction(std::move(cost), jacobians_);
  for (const cts_block &block : blocks) {
    if (!blocks_.emplace(block.values, block).second) continue;
    problem_->AddParameterBlock(block.values, block.size);
    SetManifold(block);
  }
  problem_->AddResidualBlock(function.release(), loss.release(), pointers);
  return CTS_OK;
}

cts_status cts_problem::CheckValues(cts_error *error) const {
  for (const auto &entry : blocks_) CTS_TRY(cts_check_block(&entry.second, error));
  return CTS_OK;
}

cts_status cts_shim_create(const cts_problem_options *options, cts_problem **problem,
                           cts_error *error) {
  return Guard(error, [&] {
    *problem = new cts_problem(*options);
    return CTS_OK;
  });
}

void cts_shim_destroy(cts_problem *problem) { delete problem; }

cts_status cts_shim_add(cts_problem *problem, cts_cost *cost, cts_error *error) {
  return Guard(error, [&] { return problem->Add(OwnedCost(cost), error); });
}

int cts_shim_block_size(const cts_problem *problem, const double *block) {
  return problem->ceres().HasParameterBlock(block) ? problem->ceres().ParameterBlockSize(block) : 0;
}

void cts_shim_set_constant(cts_problem *problem, double *block, bool constant) {
  if (constant) {
    problem->ceres().SetParameterBlockConstant(block);
  } else {
    problem->ceres().SetParameterBlockVariable(block);
  }
}

cts_status cts_shim_set_bounds(cts_problem *problem, double *block, int index, double lower,
                               double upper, cts_error *error) {
  return Guard(error, [&] {
    problem->ceres().SetParameterLowerBound(block, index, lower);
    problem->ceres().SetParameterUpperBound(block, index, upper);
    return CTS_OK;
  });
}

cts_status cts_shim_set_manifold(cts_problem *problem, const cts_block *block, cts_error *error) {
  return Guard(error, [&] {
    problem->SetManifold(*block);
    return CTS_OK;
  });
}
