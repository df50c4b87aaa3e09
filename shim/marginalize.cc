// Removes blocks from a problem, and leaves what their residuals knew as a prior on the others.
#include <Eigen/Core>
#include <algorithm>
#include <cmath>
#include <cstdlib>
#include <memory>
#include <string_view>
#include <vector>

#include "cost_functions/blocks.h"
#include "shim/frontal_problem.h"
#include "shim/guard.h"
#include "shim/problem.h"
#include "shim/shim.h"

namespace ctspline::shim {
namespace {

using Matrix = Eigen::Matrix<double, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor>;

// The manifold that names a block's quaternion, so that it stays known as one.
cts_manifold FormOf(const Inventory::Block &block) {
  if (block.quaternion.at < 0 || block.manifold == nullptr) return CTS_MANIFOLD_EUCLIDEAN;
  const cts_layout layout = {block.quaternion.wxyz, block.quaternion.at > 0, false};
  const cts_manifold form = cts_manifold_of(layout, block.size == 7);
  const bool fits =
      (block.size == 4 || block.size == 7) && cts_quaternion_offset(form) == block.quaternion.at;
  return fits ? form : CTS_MANIFOLD_EUCLIDEAN;
}

// The library's names for a trajectory's knots begin alike, and a prior passes them on.
bool IsKnot(const Inventory::Block &block) {
  return std::string_view(block.name).substr(0, 8) == "a knot's";
}

// A stored number is an angle that wraps if a step of its own moves just it, and Plus takes a full
// turn of that step, in radians or degrees, back to where it began.
void FindPeriods(const Inventory::Block &block, const std::vector<double> &dtangent_dstored,
                 double *periods) {
  if (block.manifold == nullptr || block.given != nullptr) return;
  const int count = block.manifold->TangentSize();
  const Eigen::Map<const Eigen::VectorXd> x(block.values, block.size);
  const Eigen::Map<const Matrix> steps(dtangent_dstored.data(), count, block.size);
  const auto lands_at = [&](const Eigen::VectorXd &step, const Eigen::VectorXd &expected) {
    Eigen::VectorXd sum(block.size);
    return block.manifold->Plus(x.data(), step.data(), sum.data()) &&
           (sum - expected).norm() < 1e-6;
  };
  for (int i = 0; i < block.size; ++i) {
    const Eigen::VectorXd step = steps.col(i), half = Eigen::VectorXd::Unit(block.size, i) / 2;
    if (!lands_at(step / 2, x + half) && !lands_at(-step / 2, x - half)) continue;
    for (const double period : {2 * M_PI, 360.0}) {
      if (lands_at(period * step, x)) periods[i] = period;
    }
  }
}

cts_status MakePrior(const cts_solver_problem &problem, const cts_marginal &marginal,
                     Inventory *inventory, Cost *prior, cts_error *error) {
  const Eigen::Map<const Matrix> rows(marginal.rows, marginal.row_count, marginal.column_count + 1);
  const int *kept = problem.order + problem.free_count - problem.kept_count;
  int width = 0;
  for (int i = 0; i < problem.kept_count; ++i) width += problem.blocks[kept[i]].size;

  Matrix A(marginal.row_count, width);
  std::vector<double> all_periods(static_cast<size_t>(width));
  std::vector<cts_prior_block> blocks;
  for (int i = 0, tangent_column = 0, stored_column = 0; i < problem.kept_count; ++i) {
    const Inventory::Block &block = inventory->blocks()[static_cast<size_t>(kept[i])];
    CTS_TRY(inventory->Examine(block.values, error));
    const Tangent tangent = FindTangent(block.manifold, block.correction, block.values, block.size);
    const int count = problem.blocks[kept[i]].tangent_size;
    A.middleCols(stored_column, block.size) =
        rows.middleCols(tangent_column, count)
            .lazyProduct(
                Eigen::Map<const Matrix>(tangent.dtangent_dstored.data(), count, block.size));
    double *periods = all_periods.data() + stored_column;
    FindPeriods(block, tangent.dtangent_dstored, periods);
    tangent_column += count;
    stored_column += block.size;
    blocks.push_back({{block.values, block.size, FormOf(block), block.name, nullptr},
                      block.quaternion.at >= 0 ? block.quaternion.at : tangent.quaternion_at,
                      block.quaternion.wxyz,
                      IsKnot(block),
                      periods});
  }
  const Eigen::VectorXd r = rows.rightCols<1>();
  prior->reset(
      cts_prior_create(blocks.data(), problem.kept_count, A.data(), r.data(), marginal.row_count));
  return *prior ? CTS_OK : CTS_NO_MEMORY(error);
}

// Null if the residuals know nothing of the blocks that remain.
cts_status FindPrior(Inventory *inventory, const std::vector<bool> &is_kept, Cost *prior,
                     cts_error *error) {
  FrontalProblem frontal(*inventory);
  for (const Inventory::Residual &residual : inventory->residuals()) {
    const int *uses = inventory->uses().data() + residual.first_use;
    const auto goes = [&](int block) { return !is_kept[static_cast<size_t>(block)]; };
    if (std::any_of(uses, uses + residual.function->parameter_block_sizes().size(), goes))
      frontal.Add(residual);
  }
  for (size_t block = 0; block < is_kept.size(); ++block) {
    if (!is_kept[block]) frontal.ReadBounds(block);
  }
  frontal.Prepare(INT_MAX, is_kept);
  cts_marginal marginal;
  const cts_status status = cts_find_marginal(frontal.system(), &marginal);
  const std::unique_ptr<double, decltype(&std::free)> owner(marginal.rows, std::free);
  frontal.Rethrow();
  if (status == CTS_OUT_OF_MEMORY) return CTS_NO_MEMORY(error);
  if (status != CTS_OK)
    return CTS_FAIL(error, status, "a residual cannot be evaluated at the current values");
  if (marginal.row_count == 0) return CTS_OK;
  return MakePrior(frontal.problem(), marginal, inventory, prior, error);
}

}  // namespace

extern "C" cts_status cts_shim_marginalize(cts_problem *problem, double *const *blocks,
                                           size_t count, cts_error *error) {
  return Guard(error, [&] {
    Inventory inventory(&problem->ceres());
    CTS_TRY(inventory.Refresh(error));
    std::vector<bool> is_kept(inventory.blocks().size(), true);
    for (size_t i = 0; i < count; ++i) {
      const int index = inventory.IndexOf(blocks[i]);
      if (index >= 0) is_kept[static_cast<size_t>(index)] = false;
    }
    Cost prior;
    CTS_TRY(FindPrior(&inventory, is_kept, &prior, error));
    if (prior) {
      cts_problem::Prepared prepared;
      CTS_TRY(problem->Prepare(std::move(prior), &prepared, error));
      problem->Add(std::move(prepared));
    }
    for (size_t i = 0; i < count; ++i) CTS_TRY(cts_shim_remove_block(problem, blocks[i], error));
    return CTS_OK;
  });
}

}  // namespace ctspline::shim
