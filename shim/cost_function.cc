#include "shim/cost_function.h"

#include <utility>
#include <vector>

#include "c_api/blocks.h"
#include "cost_functions/sum.h"
#include "shim/autodiff/twins.h"
#include "shim/guard.h"
#include "shim/shim.h"

namespace ctspline::shim {
namespace {

// A cts_cost as a ceres::CostFunction.
class Adapter final : public ceres::CostFunction {
 public:
  explicit Adapter(OwnedCost cost) : cost_(std::move(cost)) {
    set_num_residuals(cost_->residual_count);
    mutable_parameter_block_sizes()->reserve(static_cast<size_t>(cost_->block_count));
    for (int i = 0; i < cost_->block_count; ++i) {
      mutable_parameter_block_sizes()->push_back(cost_->blocks[i].size);
    }
  }

  bool Evaluate(const double *const *parameters, double *residuals,
                double **jacobians) const override {
    return cost_->evaluate(cost_.get(), parameters, residuals, jacobians);
  }

 private:
  OwnedCost cost_;
};

// A ceres::CostFunction as a cts_cost.
class Wrapper final : public cts_cost {
 public:
  // `original` gives the blocks and the loss, and must live as long as the function.
  static OwnedCost Make(std::unique_ptr<ceres::CostFunction> function, const cts_cost &original) {
    return OwnedCost(new Wrapper(std::move(function), original));
  }

 private:
  Wrapper(std::unique_ptr<ceres::CostFunction> function, const cts_cost &original)
      : cts_cost(original), function_(std::move(function)) {
    residual_count = function_->num_residuals();
    evaluate = Evaluate;
    destroy = [](cts_cost *cost) { delete static_cast<Wrapper *>(cost); };
    internal = nullptr;
  }

  static bool Evaluate(const cts_cost *cost, const double *const *parameters, double *residuals,
                       double **jacobians) {
    try {
      return static_cast<const Wrapper *>(cost)->function_->Evaluate(parameters, residuals,
                                                                     jacobians);
    } catch (...) {  // A twin allocates.
      return false;
    }
  }

  std::unique_ptr<ceres::CostFunction> function_;
};

std::unique_ptr<ceres::CostFunction> MakeTwin(const std::shared_ptr<cts_cost> &owner,
                                              const cts_cost &residual) {
  return autodiff::MakeTwin({owner, reinterpret_cast<const cts_residual *>(&residual)});
}

// The sum of the terms' twins.
std::unique_ptr<ceres::CostFunction> MakeSumTwin(const std::shared_ptr<cts_cost> &owner) {
  const auto &sum = reinterpret_cast<const cts_sum &>(*owner);
  std::vector<OwnedCost> twins;
  twins.reserve(sum.term_count);
  for (size_t i = 0; i < sum.term_count; ++i) {
    twins.push_back(Wrapper::Make(MakeTwin(owner, *sum.terms[i]), *sum.terms[i]));
  }
  std::vector<cts_cost *> terms(twins.size());
  for (size_t i = 0; i < terms.size(); ++i) terms[i] = twins[i].release();
  OwnedCost twin(cts_sum_create(terms.data(), terms.size()));
  if (!twin) throw std::bad_alloc();
  return std::make_unique<Adapter>(std::move(twin));
}

}  // namespace

std::unique_ptr<ceres::CostFunction> MakeCostFunction(OwnedCost cost, cts_jacobians jacobians) {
  const auto *type = static_cast<const cts_residual_type *>(cost->internal);
  if (jacobians == CTS_JACOBIANS_ANALYTIC || type == nullptr) {
    return std::make_unique<Adapter>(std::move(cost));
  }
  const std::shared_ptr<cts_cost> owner = std::move(cost);
  return *type == CTS_RESIDUAL_SUM ? MakeSumTwin(owner) : MakeTwin(owner, *owner);
}

std::unique_ptr<ceres::LossFunction> MakeLossFunction(cts_loss loss) {
  const double scale = cts_resolve_loss(loss).scale;
  if (loss.type == CTS_LOSS_HUBER) return std::make_unique<ceres::HuberLoss>(scale);
  if (loss.type == CTS_LOSS_CAUCHY) return std::make_unique<ceres::CauchyLoss>(scale);
  return nullptr;
}

extern "C" cts_status cts_shim_wrap(cts_cost *cost, cts_jacobians jacobians, cts_cost **wrapped,
                                    cts_error *error) {
  return Guard(error, [&] {
    *wrapped = Wrapper::Make(MakeCostFunction(OwnedCost(cost), jacobians), *cost).release();
    return CTS_OK;
  });
}

}  // namespace ctspline::shim
