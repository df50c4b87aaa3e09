#include "shim/frontal_problem.h"

#include <algorithm>
#include <cfloat>
#include <cmath>
#include <cstring>
#include <thread>

#include "cost_functions/kernels.h"

namespace ctspline::shim {
namespace {

ceres::EvaluationCallback *EvaluationCallbackOf(const ceres::Problem &problem) {
#if CERES_VERSION_MAJOR == 2 && CERES_VERSION_MINOR == 1
  // Ceres 2.1 has no call for its options. A Problem there is one pointer, to an object that begins
  // with them.
  static_assert(sizeof problem == sizeof(void *));
  const ceres::Problem::Options *options = nullptr;
  std::memcpy(&options, static_cast<const void *>(&problem), sizeof(void *));
  return options->evaluation_callback;
#else
  return problem.options().evaluation_callback;
#endif
}

cts_solver_block Describe(const Inventory::Block &block) {
  cts_solver_block described = {};
  described.values = block.values;
  described.size = described.tangent_size = block.size;
  described.manifold = block.manifold;
  if (block.manifold != nullptr) {
    described.tangent_size = block.manifold->TangentSize();
    described.tangent = CTS_TANGENT_OTHER;
  }
  if (block.given != nullptr) {
    const QuaternionPlace quaternion = QuaternionOf(block.given->key().manifold);
    described.quaternion_at = quaternion.at;
    described.wxyz = quaternion.wxyz;
    if (quaternion.at >= 0) described.tangent = CTS_TANGENT_QUATERNION;
    if (described.tangent_size == block.size) described.tangent = CTS_TANGENT_IDENTITY;
  }
  if (block.constant) described.tangent_size = 0;
  return described;
}

// A spline's `isa` also decides the solver's, by way of any single residual on it.
cts_isa IsaOf(const std::vector<cts_solver_residual> &residuals) {
  for (const cts_solver_residual &residual : residuals) {
    const auto *type = residual.cost != nullptr
                           ? static_cast<const cts_residual_type *>(residual.cost->internal)
                           : nullptr;
    if (type == nullptr || *type > CTS_RESIDUAL_MODEL) continue;
    return static_cast<const cts_setup *>(residual.cost->internal)->kernel->isa;
  }
  return CTS_ISA_BEST;
}

void RunJobs(int threads, cts_job *job, void *argument, int count) {
  std::atomic<int> next = 0;
  const auto work = [&](int worker) {
    for (int index = next++; index < count; index = next++) job(argument, index, worker);
  };
  std::vector<std::thread> others;
  try {
    for (int worker = 1; worker < std::min(threads, count); ++worker)
      others.emplace_back(work, worker);
  } catch (const std::exception &) {  // Those that did start do all the work.
  }
  work(0);
  for (std::thread &thread : others) thread.join();
}

FrontalProblem &Self(void *context) { return *static_cast<FrontalProblem *>(context); }

}  // namespace

FrontalProblem::FrontalProblem(const Inventory &inventory, int threads)
    : inventory_(inventory), evaluation_callback_(EvaluationCallbackOf(inventory.problem())) {
  blocks_.reserve(inventory.blocks().size());
  for (const Inventory::Block &block : inventory.blocks()) blocks_.push_back(Describe(block));
  problem_.host = MakeHost(threads);
}

FrontalProblem::~FrontalProblem() { cts_system_free(&system_); }

cts_solver_host FrontalProblem::MakeHost(int threads) {
  cts_solver_host host = {};
  host.context = this;
  host.evaluate = [](void *self, const void *function, const double *const *x, double *residuals,
                     double **jacobians) {
    return Self(self).Shield([&] {
      return static_cast<const ceres::CostFunction *>(function)->Evaluate(x, residuals, jacobians);
    });
  };
  host.loss = [](void *self, const void *loss, double s, double rho[3]) {
    const bool ok = Self(self).Shield([&] {
      static_cast<const ceres::LossFunction *>(loss)->Evaluate(s, rho);
      return true;
    });
    if (!ok) rho[0] = NAN;
  };
  host.plus = [](void *self, const void *manifold, const double *x, const double *delta,
                 double *sum) {
    return Self(self).Shield(
        [&] { return static_cast<const ceres::Manifold *>(manifold)->Plus(x, delta, sum); });
  };
  host.plus_jacobian = [](void *self, const void *manifold, const double *x, double *jacobian) {
    return Self(self).Shield(
        [&] { return static_cast<const ceres::Manifold *>(manifold)->PlusJacobian(x, jacobian); });
  };
  const auto prepare = [](void *self, bool jacobians) {
    Self(self).Shield([&] {
      Self(self).evaluation_callback_->PrepareForEvaluation(jacobians, true);
      return true;
    });
  };
  if (evaluation_callback_ != nullptr) host.prepare_for_evaluation = prepare;
  host.run = [](void *self, cts_job *job, void *argument, int count) {
    RunJobs(Self(self).problem_.host.threads, job, argument, count);
  };
  host.threads = threads;
  return host;
}

bool FrontalProblem::Add(const Inventory::Residual &residual) {
  const int *blocks = inventory_.uses().data() + residual.first_use;
  const auto count = static_cast<int>(residual.function->parameter_block_sizes().size());
  const auto is_free = [&](int b) { return blocks_[static_cast<size_t>(b)].tangent_size > 0; };
  if (std::none_of(blocks, blocks + count, is_free)) return false;
  residuals_.push_back({residual.ours != nullptr ? residual.ours->Direct() : nullptr,
                        residual.function, residual.loss, blocks, count,
                        residual.function->num_residuals()});
  return true;
}

void FrontalProblem::Link(std::vector<int> blocks) {
  const auto is_held = [&](int b) { return blocks_[static_cast<size_t>(b)].tangent_size == 0; };
  blocks.erase(std::remove_if(blocks.begin(), blocks.end(), is_held), blocks.end());
  if (blocks.empty() || (!links_.empty() && blocks == links_.back())) return;
  const std::vector<int> &kept = links_.emplace_back(std::move(blocks));
  residuals_.push_back({nullptr, nullptr, nullptr, kept.data(), static_cast<int>(kept.size()), 0});
}

bool FrontalProblem::ReadBounds(size_t index) {
  cts_solver_block &block = blocks_[index];
  const auto size = static_cast<size_t>(block.size);
  std::vector<double> &bounds = bounds_.emplace_back(2 * size);
  bool any = false;
  for (size_t i = 0; i < size; ++i) {
    bounds[i] = inventory_.problem().GetParameterLowerBound(block.values, static_cast<int>(i));
    bounds[size + i] =
        inventory_.problem().GetParameterUpperBound(block.values, static_cast<int>(i));
    any |= bounds[i] > -DBL_MAX || bounds[size + i] < DBL_MAX;
  }
  if (any) {
    block.lower = bounds.data();
    block.upper = bounds.data() + size;
  } else {
    bounds_.pop_back();
  }
  return any;
}

cts_status FrontalProblem::Prepare(int most_cells, const std::vector<bool> &is_kept) {
  order_ = EliminationOrder(blocks_, residuals_);
  const auto first_kept = std::stable_partition(order_.begin(), order_.end(), [&](int b) {
    return is_kept.empty() || !is_kept[static_cast<size_t>(b)];
  });
  problem_.blocks = blocks_.data();
  problem_.block_count = static_cast<int>(blocks_.size());
  problem_.residuals = residuals_.data();
  problem_.residual_count = static_cast<int>(residuals_.size());
  problem_.order = order_.data();
  problem_.free_count = static_cast<int>(order_.size());
  problem_.kept_count = static_cast<int>(order_.end() - first_kept);
  problem_.isa = IsaOf(residuals_);
  const cts_status status = cts_system_init(&system_, &problem_, most_cells);
  if (status == CTS_OUT_OF_MEMORY) throw std::bad_alloc();
  return status;
}

void FrontalProblem::Rethrow() const {
  if (exception_) std::rethrow_exception(exception_);
}

}  // namespace ctspline::shim
