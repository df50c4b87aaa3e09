#include "shim/problem.h"

#include <algorithm>
#include <unordered_set>
#include <utility>

#include "shim/cost_function.h"
#include "shim/guard.h"
#include "shim/shim.h"

using ctspline::shim::Guard;

namespace {

// Ceres would remember every use of a manifold that it owns, so that a sliding window would grow;
// and it leaks a cost that it is handed if memory runs out.
ceres::Problem::Options OwnOptions() {
  ceres::Problem::Options options;
  options.cost_function_ownership = ceres::DO_NOT_TAKE_OWNERSHIP;
  options.manifold_ownership = ceres::DO_NOT_TAKE_OWNERSHIP;
  return options;
}

// Passes an object on to Ceres, or keeps it and lends it.
template <typename T>
T *HandOver(std::unique_ptr<T> *object, ceres::Ownership ownership,
            std::vector<std::unique_ptr<T>> *lent) {
  if (ownership == ceres::TAKE_OWNERSHIP || !*object) return object->release();
  return lent->emplace_back(std::move(*object)).get();
}

template <typename T>
void KeepOnly(const std::unordered_set<const void *> &used, std::vector<std::unique_ptr<T>> *lent) {
  const auto is_unused = [&](const std::unique_ptr<T> &object) {
    return used.count(object.get()) == 0;
  };
  lent->erase(std::remove_if(lent->begin(), lent->end(), is_unused), lent->end());
}

}  // namespace

cts_problem::cts_problem(const cts_problem_options &options)
    : jacobians_(options.jacobians),
      options_(OwnOptions()),
      owned_(std::make_unique<ceres::Problem>(options_)),
      problem_(owned_.get()),
      blocks_(problem_, options_, false) {}

cts_problem::cts_problem(ceres::Problem *users, const ceres::Problem::Options &users_options,
                         const cts_problem_options &options)
    : jacobians_(options.jacobians),
      options_(users_options),
      problem_(users),
      blocks_(problem_, options_, true) {}

cts_problem::~cts_problem() { owned_.reset(); }  // Before all that it borrows.

cts_status cts_problem::Check(const cts_cost &cost, cts_error *error) {
  for (int i = 0; i < cost.block_count; ++i) CTS_TRY(blocks_.Check(cost.blocks[i], error));
  return CTS_OK;
}

// Frees what was lent for residuals that have since been removed, once those are many.
void cts_problem::FreeRemoved() {
  const size_t lent = std::max(lent_functions_.size(), lent_losses_.size());
  if (lent <= 2 * static_cast<size_t>(problem_->NumResidualBlocks()) + 64) return;
  std::vector<ceres::ResidualBlockId> ids;
  problem_->GetResidualBlocks(&ids);
  std::unordered_set<const void *> used;
  for (ceres::ResidualBlockId id : ids) {
    used.insert(problem_->GetCostFunctionForResidualBlock(id));
    used.insert(problem_->GetLossFunctionForResidualBlock(id));
  }
  KeepOnly(used, &lent_functions_);
  KeepOnly(used, &lent_losses_);
}

ceres::ResidualBlockId cts_problem::Add(ctspline::Cost cost, ceres::LossFunction *users_loss) {
  FreeRemoved();
  const cts_cost &described = *cost;  // The function keeps it alive.
  auto loss = ctspline::shim::MakeLossFunction(users_loss != nullptr ? cts_loss{} : cost->loss);
  auto function = ctspline::shim::MakeCostFunction(std::move(cost), jacobians_);
  std::vector<double *> pointers(static_cast<size_t>(described.block_count));
  for (size_t i = 0; i < pointers.size(); ++i) {
    blocks_.Enter(described.blocks[i]);
    pointers[i] = described.blocks[i].values;
  }
  ceres::LossFunction *own_loss = HandOver(&loss, options_.loss_function_ownership, &lent_losses_);
  return problem_->AddResidualBlock(
      HandOver(&function, options_.cost_function_ownership, &lent_functions_),
      users_loss != nullptr ? users_loss : own_loss, pointers);
}

void cts_problem::Solve(const ceres::Solver::Options &options, ceres::Solver::Summary *summary) {
  const auto lower = [](bool *flag) { *flag = false; };
  const std::unique_ptr<bool, decltype(lower)> until_return(&solving_, lower);
  solving_ = true;
  ceres::Solve(options, problem_, summary);
}

cts_status cts_shim_create(const cts_problem_options *options, cts_problem **problem,
                           cts_error *error) {
  return Guard(error, [&] {
    *problem = new cts_problem(*options);
    return CTS_OK;
  });
}

void cts_shim_destroy(cts_problem *problem) { delete problem; }

bool cts_shim_is_solving(const cts_problem *problem) { return problem->solving(); }

cts_status cts_shim_add(cts_problem *problem, cts_cost *const *costs, size_t count,
                        cts_error *error) {
  size_t taken = 0;
  const cts_status status = Guard(error, [&] {
    for (size_t i = 0; i < count; ++i) CTS_TRY(problem->Check(*costs[i], error));
    while (taken < count) problem->Add(ctspline::Cost(costs[taken++]));
    return CTS_OK;
  });
  while (taken < count) cts_cost_destroy(costs[taken++]);
  return status;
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

cts_status cts_shim_set_manifold(cts_problem *problem, const cts_block *block, const uint32_t *held,
                                 cts_error *error) {
  return Guard(error, [&] { return problem->blocks().SetManifold(*block, held, error); });
}

cts_status cts_shim_remove_block(cts_problem *problem, const double *block, cts_error *error) {
  return Guard(error, [&] {
    problem->blocks().Remove(block);
    return CTS_OK;
  });
}
