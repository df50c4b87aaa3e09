#include "shim/cost_function.h"

#include <utility>
#include <vector>

#include "cost_functions/composite.h"
#include "shim/autodiff/twins.h"
#include "shim/guard.h"

namespace ctspline::shim {
namespace {

// A cts_cost as a ceres::CostFunction.
class Adapter final : public ceres::CostFunction {
 public:
  explicit Adapter(Cost cost) : cost_(std::move(cost)) {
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
  Cost cost_;
};

// A ceres::CostFunction as a cts_cost.
class Wrapper final : public cts_cost {
 public:
  // `original` gives the blocks and the loss, and must live as long as the function.
  static Cost Make(std::unique_ptr<ceres::CostFunction> function, const cts_cost &original) {
    return Cost(new Wrapper(std::move(function), original));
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

bool HasTwin(const cts_cost &cost) {
  const auto *type = static_cast<const cts_residual_type *>(cost.internal);
  return type != nullptr && *type != CTS_RESIDUAL_MODEL;
}

// A cost that is part of another, which it keeps alive.
struct Borrowed : cts_cost {
  explicit Borrowed(std::shared_ptr<const cts_cost> part) : cts_cost(*part), kept(std::move(part)) {
    evaluate = [](const cts_cost *cost, const double *const *x, double *r, double **jacobians) {
      const cts_cost *inner = static_cast<const Borrowed *>(cost)->kept.get();
      return inner->evaluate(inner, x, r, jacobians);
    };
    destroy = [](cts_cost *cost) { delete static_cast<Borrowed *>(cost); };
    internal = nullptr;
  }

  std::shared_ptr<const cts_cost> kept;
};

// A composite's twin is the same composite of its terms' twins.
std::unique_ptr<ceres::CostFunction> MakeTwin(const std::shared_ptr<const cts_cost> &cost,
                                              bool product_rule) {
  const cts_residual_type type = *static_cast<const cts_residual_type *>(cost->internal);
  if (type != CTS_RESIDUAL_SUM && type != CTS_RESIDUAL_STACK) {
    return autodiff::MakeTwin(
        {{cost, reinterpret_cast<const cts_residual *>(cost.get())}, product_rule});
  }
  const auto &composite = reinterpret_cast<const cts_composite &>(*cost);
  std::vector<Cost> twins;
  twins.reserve(composite.term_count);
  for (size_t i = 0; i < composite.term_count; ++i) {
    const std::shared_ptr<const cts_cost> term(cost, composite.terms[i]);
    twins.push_back(HasTwin(*term) ? Wrapper::Make(MakeTwin(term, product_rule), *term)
                                   : Cost(new Borrowed(term)));
  }
  std::vector<cts_cost *> terms(twins.size());
  for (size_t i = 0; i < terms.size(); ++i) terms[i] = twins[i].release();
  Cost twin(cts_composite_create(type, terms.data(), terms.size()));
  if (!twin) throw std::bad_alloc();
  return std::make_unique<Adapter>(std::move(twin));
}

}  // namespace

std::unique_ptr<ceres::CostFunction> MakeCostFunction(Cost cost, cts_jacobians jacobians) {
  if (jacobians == CTS_JACOBIANS_ANALYTIC || !HasTwin(*cost))
    return std::make_unique<Adapter>(std::move(cost));
  return MakeTwin(std::shared_ptr<cts_cost>(std::move(cost)),
                  jacobians == CTS_JACOBIANS_PRODUCT_RULE);
}

std::unique_ptr<ceres::LossFunction> MakeLossFunction(cts_loss loss) {
  const double scale = cts_loss_scale(loss);
  if (loss.type == CTS_LOSS_HUBER) return std::make_unique<ceres::HuberLoss>(scale);
  if (loss.type == CTS_LOSS_CAUCHY) return std::make_unique<ceres::CauchyLoss>(scale);
  return nullptr;
}

extern "C" cts_status cts_shim_wrap(cts_cost *cost, cts_jacobians jacobians, cts_cost **wrapped,
                                    cts_error *error) {
  return Guard(error, [&] {
    *wrapped = Wrapper::Make(MakeCostFunction(Cost(cost), jacobians), *cost).release();
    return CTS_OK;
  });
}

}  // namespace ctspline::shim
