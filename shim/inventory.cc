#include "shim/inventory.h"

#include "cost_functions/blocks.h"
#include "shim/recognize.h"

namespace ctspline::shim {

template <typename Visit>
void Inventory::ForEachPart(Visit visit) const {
  for (const Residual &residual : residuals_) {
    for (int i = 0; residual.ours != nullptr && i < residual.ours->cost().block_count; ++i) {
      const Function::Place place = residual.ours->PlaceOf(i);
      const auto index =
          static_cast<size_t>(uses_[residual.first_use + static_cast<size_t>(place.block)]);
      cts_block part = residual.ours->cost().blocks[i];
      part.values = blocks_[index].values + place.offset;
      visit(residual.ours, place, part, index);
    }
  }
}

Inventory::Inventory(ceres::Problem *problem) : problem_(problem) {
  std::vector<double *> pointers;
  problem->GetParameterBlocks(&pointers);
  blocks_.resize(pointers.size());
  indices_.reserve(pointers.size());
  for (size_t i = 0; i < pointers.size(); ++i) {
    Block &block = blocks_[i];
    block.values = pointers[i];
    block.size = problem->ParameterBlockSize(block.values);
    block.manifold = problem->GetManifold(block.values);
    block.given = Recognize<GivenManifold>(block.manifold);
    block.constant = problem->IsParameterBlockConstant(block.values);
    if (block.given != nullptr) block.quaternion = QuaternionOf(block.given->key().manifold);
    indices_[block.values] = static_cast<int>(i);
  }

  std::vector<ceres::ResidualBlockId> ids;
  problem->GetResidualBlocks(&ids);
  residuals_.reserve(ids.size());
  for (ceres::ResidualBlockId id : ids) {
    const ceres::CostFunction *function = problem->GetCostFunctionForResidualBlock(id);
    residuals_.push_back({function, problem->GetLossFunctionForResidualBlock(id),
                          Recognize<Function>(function), uses_.size()});
    problem->GetParameterBlocksForResidualBlock(id, &pointers);
    for (const double *values : pointers) uses_.push_back(IndexOf(values));
  }

  ForEachPart([&](Function *, Function::Place place, const cts_block &part, size_t index) {
    Block &block = blocks_[index];
    if (!block.in_our_costs && part.name != nullptr) block.name = part.name;
    block.in_our_costs = true;
    has_intervals_ |= part.manifold == CTS_MANIFOLD_INTERVAL;
    if (block.quaternion.at < 0) block.quaternion = QuaternionOf(part.manifold, place.offset);
  });
}

int Inventory::IndexOf(const double *values) const {
  const auto found = indices_.find(values);
  return found == indices_.end() ? -1 : found->second;
}

cts_status Inventory::CheckValues(cts_error *error) const {
  std::vector<bool> checked(blocks_.size());
  cts_status status = CTS_OK;
  ForEachPart([&](Function *, Function::Place, cts_block part, size_t index) {
    const Block &block = blocks_[index];
    const bool repeats = part.size == block.size && part.manifold != CTS_MANIFOLD_INTERVAL;
    if (status != CTS_OK || (repeats && checked[index])) return;
    checked[index] = repeats;
    const cts_manifold given = block.given != nullptr ? block.given->key().manifold : part.manifold;
    if (repeats && given != CTS_MANIFOLD_INTERVAL) part.manifold = given;
    status = cts_check_block(&part, error);
  });
  return status;
}

cts_status Inventory::Examine(const double *values, cts_error *error) {
  Block &block = blocks_[static_cast<size_t>(IndexOf(values))];
  if (block.manifold == nullptr || block.given != nullptr) return CTS_OK;
  CTS_TRY(FindCorrection(*block.manifold, block.values, block.quaternion, block.name, likely_,
                         &block.correction, error));
  if (block.correction.kind == Correction::kPadded) likely_ = block.correction;
  return CTS_OK;
}

cts_status Inventory::Refresh(cts_error *error) {
  CTS_TRY(CheckValues(error));
  for (const Block &block : blocks_) {
    if (block.in_our_costs && block.given == nullptr && block.manifold != nullptr)
      CTS_TRY(Examine(block.values, error));
  }

  for (const Block &block : blocks_) {
    if (block.given != nullptr) block.given->DropLimits();
  }
  for (const Residual &residual : residuals_) {
    if (residual.ours == nullptr) continue;
    residual.ours->Reset();
    for (size_t i = 0; i < residual.function->parameter_block_sizes().size(); ++i) {
      residual.ours->Correct(static_cast<int>(i), BlockOf(residual, i).correction);
    }
  }
  if (!has_intervals_) return CTS_OK;
  ForEachPart([&](Function *function, Function::Place place, const cts_block &part, size_t index) {
    function->Limit(part, place.offset, blocks_[index].given);
  });
  return CTS_OK;
}

bool Inventory::AnyAtLimit() const {
  if (!has_intervals_) return false;
  bool any = false;
  ForEachPart([&](Function *, Function::Place, const cts_block &part, size_t index) {
    any |= part.manifold == CTS_MANIFOLD_INTERVAL && !blocks_[index].constant &&
           (*part.values <= part.limits[0] || *part.values >= part.limits[1]);
  });
  return any;
}

}  // namespace ctspline::shim
