#include "shim/twin_cost.h"

#include <utility>
#include <vector>

#include "cost_functions/composite.h"
#include "shim/autodiff/twins.h"

namespace ctspline::shim {
namespace {

// A ceres::CostFunction as a cts_cost.
class Wrapper final : public cts_cost {
 public:
  Wrapper(std::unique_ptr<ceres::CostFunction> function, const cts_cost &original)
      : cts_cost(original), function_(std::move(function)) {
    residual_count = function_->num_residuals();
    evaluate = Evaluate;
    destroy = [](cts_cost *cost) { delete static_cast<Wrapper *>(cost); };
    internal = nullptr;
  }

 private:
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
Cost MakeTwin(const std::shared_ptr<const cts_cost> &cost, bool product_rule) {
  const cts_residual_type type = *static_cast<const cts_residual_type *>(cost->internal);
  if (type != CTS_RESIDUAL_SUM && type != CTS_RESIDUAL_STACK) {
    const auto *residual = reinterpret_cast<const cts_residual *>(cost.get());
    return AsCost(autodiff::MakeTwin({{cost, residual}, product_rule}), *cost);
  }
  const auto &composite = reinterpret_cast<const cts_composite &>(*cost);
  std::vector<Cost> twins;
  twins.reserve(composite.term_count);
  for (size_t i = 0; i < composite.term_count; ++i) {
    const std::shared_ptr<const cts_cost> term(cost, composite.terms[i]);
    twins.push_back(HasTwin(*term) ? MakeTwin(term, product_rule) : Cost(new Borrowed(term)));
  }
  std::vector<cts_cost *> terms(twins.size());
  for (size_t i = 0; i < terms.size(); ++i) terms[i] = twins[i].release();
  Cost twin(cts_composite_create(type, terms.data(), terms.size()));
  if (!twin) throw std::bad_alloc();
  return twin;
}

}  // namespace

Cost AsCost(std::unique_ptr<ceres::CostFunction> function, const cts_cost &original) {
  return Cost(new Wrapper(std::move(function), original));
}

Cost WithJacobians(Cost cost, cts_jacobians jacobians) {
  if (jacobians == CTS_JACOBIANS_ANALYTIC || !HasTwin(*cost)) return cost;
  return MakeTwin(std::shared_ptr<cts_cost>(std::move(cost)),
                  jacobians == CTS_JACOBIANS_PRODUCT_RULE);
}

}  // namespace ctspline::shim
