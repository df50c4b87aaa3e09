#include "shim/problem.h"

#include <algorithm>
#include <unordered_set>
#include <utility>

#include "cost_functions/blocks.h"
#include "cost_functions/residual.h"
#include "shim/guard.h"
#include "shim/recognize.h"
#include "shim/shim.h"
#include "shim/twin_cost.h"

using namespace ctspline::shim;

namespace {

// Ceres would remember every use of a manifold that it owns, so that a sliding window would grow;
// and it leaks a cost or a loss that it is handed if memory runs out.
ceres::Problem::Options OwnOptions() {
  ceres::Problem::Options options;
  options.cost_function_ownership = ceres::DO_NOT_TAKE_OWNERSHIP;
  options.loss_function_ownership = ceres::DO_NOT_TAKE_OWNERSHIP;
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

// A cost must not take the quaternion that an earlier one named for anything else.
cts_status CheckLayout(const cts_block &block, const Host &host, const GivenManifold &given,
                       cts_error *error) {
  const QuaternionPlace present = QuaternionOf(given.key().manifold);
  const int offset = static_cast<int>(block.values - host.values);
  const QuaternionPlace wanted = QuaternionOf(block.manifold, offset);
  const bool touches = offset < present.at + 4 && present.at < offset + block.size;
  const bool agrees = wanted.at < 0 ? block.size == host.size || !touches
                                    : wanted.at == present.at && wanted.wxyz == present.wxyz;
  if (present.at < 0 || agrees) return CTS_OK;
  return CTS_INVALID(error, "%s is in the problem with another layout", cts_block_name(&block));
}

}  // namespace

std::unique_ptr<ceres::LossFunction> ctspline::shim::MakeLossFunction(cts_loss loss) {
  const double scale = cts_loss_scale(loss);
  if (loss.type == CTS_LOSS_HUBER) return std::make_unique<ceres::HuberLoss>(scale);
  if (loss.type == CTS_LOSS_CAUCHY) return std::make_unique<ceres::CauchyLoss>(scale);
  return nullptr;
}

cts_problem::cts_problem(const cts_problem_options &options)
    : jacobians_(options.jacobians),
      options_(OwnOptions()),
      owned_(std::make_unique<ceres::Problem>(options_)),
      problem_(owned_.get()),
      finder_(problem_, false),
      manifolds_(problem_, options_.manifold_ownership) {}

cts_problem::cts_problem(ceres::Problem *users, const ceres::Problem::Options &users_options,
                         const cts_problem_options &options)
    : may_have_bounds(true),
      jacobians_(options.jacobians),
      options_(users_options),
      problem_(users),
      finder_(problem_, true),
      manifolds_(problem_, options_.manifold_ownership) {}

cts_problem::~cts_problem() { owned_.reset(); }  // Before all that it borrows.

void cts_problem::TakeOverLent(cts_problem *old) {
  if (old->problem_ != problem_) return;
  lent_functions_.swap(old->lent_functions_);
  lent_losses_.swap(old->lent_losses_);
  manifolds_.TakeOverLent(&old->manifolds_);
}

// Corrects the function for each manifold of the user's.
cts_status cts_problem::Fit(Prepared *prepared, cts_error *error) {
  Function &function = *prepared->function;
  const cts_cost &cost = function.cost();
  for (int i = 0, fitted = 0; i < cost.block_count; ++i) {
    const Host &host = prepared->hosts[static_cast<size_t>(i)];
    const int block = function.PlaceOf(i).block;
    const bool is_first_part = block == fitted;
    fitted += is_first_part ? 1 : 0;
    if (host.manifold == nullptr) continue;
    if (const GivenManifold *given = Recognize<GivenManifold>(host.manifold)) {
      CTS_TRY(CheckLayout(cost.blocks[i], host, *given, error));
    } else if (is_first_part) {
      Correction correction;
      CTS_TRY(FindCorrection(*host.manifold, host.values, function.QuaternionIn(block),
                             cts_block_name(&cost.blocks[i]), likely_, &correction, error));
      function.Correct(block, correction);
      if (correction.kind == Correction::kPadded) likely_ = correction;
    }
  }
  return CTS_OK;
}

cts_status cts_problem::Prepare(ctspline::Cost cost, Prepared *prepared, cts_error *error) {
  prepared->hosts.resize(static_cast<size_t>(cost->block_count));
  for (size_t i = 0; i < prepared->hosts.size(); ++i)
    CTS_TRY(finder_.Find(cost->blocks[i], &prepared->hosts[i], error));
  prepared->function = std::make_unique<Function>(std::move(cost), jacobians_, prepared->hosts);
  return Fit(prepared, error);
}

// Puts one of the cost's blocks into the problem, with its manifold unless it has one. Of a larger
// block's manifold, only limits are ours to give.
void cts_problem::Enter(Function *function, int block, const Host &host) {
  const cts_block &part = function->cost().blocks[block];
  if (!host.in_problem) {
    problem_->AddParameterBlock(host.values, host.size);
    finder_.NoteBlock(host.values, host.size);
  }
  const bool gives = part.manifold == CTS_MANIFOLD_INTERVAL ||
                     (part.manifold != CTS_MANIFOLD_EUCLIDEAN && part.size == host.size);
  if (!gives) return;
  const ceres::Manifold *manifold =
      host.manifold != nullptr ? host.manifold : problem_->GetManifold(host.values);
  if (manifold == nullptr) manifold = manifolds_.Give(host.values, {part.manifold, host.size});
  function->Limit(part, function->PlaceOf(block).offset, Recognize<GivenManifold>(manifold));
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

ceres::ResidualBlockId cts_problem::Add(Prepared prepared, ceres::LossFunction *users_loss) {
  FreeRemoved();
  finder_.BeforeChange();
  const cts_cost &cost = prepared.function->cost();
  auto loss = MakeLossFunction(users_loss != nullptr ? cts_loss{} : cost.loss);
  for (int i = 0; i < cost.block_count; ++i)
    Enter(prepared.function.get(), i, prepared.hosts[static_cast<size_t>(i)]);
  const std::vector<double *> blocks = prepared.function->Blocks();
  std::unique_ptr<ceres::CostFunction> function = std::move(prepared.function);
  ceres::LossFunction *own_loss = HandOver(&loss, options_.loss_function_ownership, &lent_losses_);
  ceres::ResidualBlockId id = problem_->AddResidualBlock(
      HandOver(&function, options_.cost_function_ownership, &lent_functions_),
      users_loss != nullptr ? users_loss : own_loss, blocks);
  finder_.AfterChange();
  return id;
}

// Even a Euclidean one is set, so that a later cost does not give the block its own.
void cts_problem::SetManifold(const cts_block &block) {
  manifolds_.Give(block.values, {block.manifold, block.size});
}

// What a block is, by its manifold if that is ours, or else by the costs on it.
cts_manifold cts_problem::NamedManifold(const double *block) const {
  const ceres::Manifold *manifold = problem_->GetManifold(block);
  if (manifold == nullptr) return CTS_MANIFOLD_EUCLIDEAN;
  if (const GivenManifold *given = Recognize<GivenManifold>(manifold)) return given->key().manifold;
  std::vector<ceres::ResidualBlockId> ids;
  problem_->GetResidualBlocksForParameterBlock(block, &ids);
  for (ceres::ResidualBlockId id : ids) {
    const Function *function = Recognize<Function>(problem_->GetCostFunctionForResidualBlock(id));
    for (int i = 0; function != nullptr && i < function->cost().block_count; ++i) {
      const cts_block &part = function->cost().blocks[i];
      const bool is_inside = part.values - function->PlaceOf(i).offset == block;
      if (is_inside && cts_quaternion_offset(part.manifold) >= 0) return part.manifold;
    }
  }
  return CTS_MANIFOLD_EUCLIDEAN;
}

cts_status cts_problem::HoldEntries(const cts_block &block, uint32_t held, cts_error *error) {
  const cts_manifold present = NamedManifold(block.values);
  if (cts_quaternion_offset(present) >= 0) {
    return CTS_INVALID(error, "the block holds a quaternion, whose entries cannot be held singly");
  }
  if (present != CTS_MANIFOLD_EUCLIDEAN) {
    return CTS_INVALID(error, "the block would lose its %s; hold it whole instead",
                       present == CTS_MANIFOLD_SPHERE ? "length" : "limits");
  }
  if (held != 0) {
    manifolds_.Give(block.values, {CTS_MANIFOLD_EUCLIDEAN, block.size, held});
  } else {
    problem_->SetManifold(block.values, nullptr);
  }
  return CTS_OK;
}

cts_status cts_shim_create(const cts_problem_options *options, cts_problem **problem,
                           cts_error *error) {
  return Guard(error, [&] {
    *problem = new cts_problem(*options);
    return CTS_OK;
  });
}

// The owners of ceres.hpp call this, so it is defined beside the object and not in c_api/.
void cts_problem_destroy(cts_problem *problem) { delete problem; }

bool cts_shim_is_solving(const cts_problem *problem) { return problem->solving; }

cts_status cts_shim_add(cts_problem *problem, cts_cost *const *costs, size_t count,
                        cts_error *error) {
  size_t taken = 0;
  const cts_status status = Guard(error, [&] {
    std::vector<cts_problem::Prepared> all(count);
    for (cts_problem::Prepared &prepared : all)
      CTS_TRY(problem->Prepare(ctspline::Cost(costs[taken++]), &prepared, error));
    for (cts_problem::Prepared &prepared : all) problem->Add(std::move(prepared));
    return CTS_OK;
  });
  while (taken < count) cts_cost_destroy(costs[taken++]);
  return status;
}

cts_status cts_shim_wrap(cts_cost *cost, cts_jacobians jacobians, cts_cost **wrapped,
                         cts_error *error) {
  return Guard(error, [&] {
    ctspline::Cost owned(cost);
    *wrapped = AsCost(std::make_unique<Function>(std::move(owned), jacobians), *cost).release();
    return CTS_OK;
  });
}

bool cts_shim_is_inside_a_block(cts_problem *problem, const double *number) {
  bool inside = false;
  Guard(nullptr, [&] {
    inside = problem->finder().Around(number).in_problem;
    return CTS_OK;
  });
  return inside;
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
    problem->may_have_bounds = true;
    problem->ceres().SetParameterLowerBound(block, index, lower);
    problem->ceres().SetParameterUpperBound(block, index, upper);
    return CTS_OK;
  });
}

cts_status cts_shim_set_manifold(cts_problem *problem, const cts_block *block, const uint32_t *held,
                                 cts_error *error) {
  return Guard(error, [&] {
    if (held != nullptr) return problem->HoldEntries(*block, *held, error);
    problem->SetManifold(*block);
    return CTS_OK;
  });
}

cts_status cts_shim_remove_block(cts_problem *problem, const double *block, cts_error *error) {
  return Guard(error, [&] {
    if (problem->ceres().HasParameterBlock(block)) problem->ceres().RemoveParameterBlock(block);
    return CTS_OK;
  });
}
