// The calls of ceres.hpp.
#include <utility>

#include "c_api/problem.h"
#include "shim/cost_function.h"
#include "shim/guard.h"
#include "shim/problem.h"

namespace ctspline {

cts_status Attach(ceres::Problem *problem, const ceres::Problem::Options &problem_options,
                  const cts_problem_options *options, Problem *handle, cts_error *error) {
  const cts_problem_options chosen = options != nullptr ? *options : cts_problem_options{};
  CTS_TRY(cts_check_given(problem, "the problem", error));
  CTS_TRY(cts_check_given(handle, "the place for the handle", error));
  CTS_TRY(cts_check_jacobians(chosen.jacobians, error));
  return shim::Guard(error, [&] {
    handle->reset(new cts_problem(problem, problem_options, chosen));
    return CTS_OK;
  });
}

cts_status Add(cts_problem *problem, cts_cost *cost, ceres::LossFunction *loss,
               ceres::ResidualBlockId *id, cts_error *error) {
  CTS_TRY(cts_accept_cost(cts_check_problem(problem, error), cost, error));
  return shim::Guard(error, [&] {
    Cost owned(cost);
    CTS_TRY(problem->Check(*owned, error));
    ceres::ResidualBlockId added = problem->Add(std::move(owned), loss);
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
    Residual made;
    for (int i = 0; i < owned->block_count; ++i) made.blocks.push_back(owned->blocks[i].values);
    made.loss = shim::MakeLossFunction(owned->loss);
    made.function = shim::MakeCostFunction(std::move(owned), jacobians);
    *residual = std::move(made);
    return CTS_OK;
  });
}

}  // namespace ctspline
