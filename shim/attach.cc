// The calls of ceres.hpp that attach to a problem and make residuals for it.
#include <utility>

#include "shim/guard.h"
#include "shim/inventory.h"
#include "shim/problem.h"
#include "shim/shim.h"

namespace ctspline {
namespace {

Residual ToResidual(std::unique_ptr<shim::Function> function) {
  Residual residual;
  residual.blocks = function->Blocks();
  residual.loss = shim::MakeLossFunction(function->cost().loss);
  residual.function = std::move(function);
  return residual;
}

}  // namespace

cts_status internal::CheckCeres(int major, int minor, cts_error *error) {
  if (major == CERES_VERSION_MAJOR && minor == CERES_VERSION_MINOR) return CTS_OK;
  return CTS_FAIL(error, CTS_UNSUPPORTED,
                  "this program was built against Ceres %d.%d, but ctspline against %d.%d; their "
                  "objects differ, so build both against the same one",
                  major, minor, CERES_VERSION_MAJOR, CERES_VERSION_MINOR);
}

cts_status internal::Attach(ceres::Problem *problem, const ceres::Problem::Options &problem_options,
                            const cts_problem_options *options, Problem *handle, cts_error *error) {
  const cts_problem_options chosen = options != nullptr ? *options : cts_problem_options{};
  CTS_TRY(cts_check_given(problem, "the problem", error));
  CTS_TRY(cts_check_given(handle, "the place for the handle", error));
  CTS_TRY(cts_check_jacobians(chosen.jacobians, error));
  return shim::Guard(error, [&] {
    auto made = std::make_unique<cts_problem>(problem, problem_options, chosen);
    if (*handle) made->TakeOverLent(handle->get());
    handle->reset(made.release());
    return CTS_OK;
  });
}

cts_status Add(cts_problem *problem, cts_cost *cost, ceres::LossFunction *loss,
               ceres::ResidualBlockId *id, cts_error *error) {
  CTS_TRY(cts_accept_cost(cts_check_problem(problem, error), cost, error));
  return shim::Guard(error, [&] {
    cts_problem::Prepared prepared;
    CTS_TRY(problem->Prepare(Cost(cost), &prepared, error));
    ceres::ResidualBlockId added = problem->Add(std::move(prepared), loss);
    if (id != nullptr) *id = added;
    return CTS_OK;
  });
}

cts_status MakeResidual(cts_cost *cost, cts_jacobians jacobians, Residual *residual,
                        cts_error *error) {
  const cts_status status = residual != nullptr
                                ? cts_check_jacobians(jacobians, error)
                                : CTS_INVALID(error, "the place for the residual is NULL");
  CTS_TRY(cts_accept_cost(status, cost, error));
  return shim::Guard(error, [&] {
    Cost owned(cost);
    *residual = ToResidual(std::make_unique<shim::Function>(std::move(owned), jacobians));
    return CTS_OK;
  });
}

cts_status MakeResidual(cts_problem *problem, cts_cost *cost, Residual *residual,
                        cts_error *error) {
  const cts_status status = residual != nullptr
                                ? cts_check_problem(problem, error)
                                : CTS_INVALID(error, "the place for the residual is NULL");
  CTS_TRY(cts_accept_cost(status, cost, error));
  return shim::Guard(error, [&] {
    cts_problem::Prepared prepared;
    CTS_TRY(problem->Prepare(Cost(cost), &prepared, error));
    *residual = ToResidual(std::move(prepared.function));
    return CTS_OK;
  });
}

cts_status Refresh(ceres::Problem *problem, cts_error *error) {
  CTS_TRY(cts_check_given(problem, "the problem", error));
  return shim::Guard(error, [&] { return shim::Inventory(problem).Refresh(error); });
}

}  // namespace ctspline
