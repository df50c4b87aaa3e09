// The rows of a problem's residuals without their losses, and its points out of sight.
#include "cost_functions/raw_residuals.h"

#include <vector>

#include "cost_functions/blocks.h"
#include "shim/guard.h"
#include "shim/problem.h"
#include "shim/recognize.h"
#include "shim/shim.h"

namespace ctspline {

cts_status RawResiduals(const ceres::Problem &problem, ceres::ResidualBlockId id,
                        std::vector<double> *residuals, cts_error *error) {
  CTS_TRY(cts_check_given(id, "the residual's id", error));
  CTS_TRY(cts_check_given(residuals, "the place for the residuals", error));
  return shim::Guard(error, [&] {
    const ceres::CostFunction *function = problem.GetCostFunctionForResidualBlock(id);
    const auto *ours = shim::Recognize<shim::Function>(function);
    std::vector<double> rows(ours != nullptr ? cts_count_raw_rows(&ours->cost())
                                             : static_cast<size_t>(function->num_residuals()));
    if (ours != nullptr) {
      if (ours->cost().internal == nullptr) CTS_TRY(cts_check_cost(&ours->cost(), error));
      CTS_TRY(cts_write_raw_rows(&ours->cost(), rows.data(), error));
    } else if (!problem.EvaluateResidualBlock(id, false, nullptr, rows.data(), nullptr)) {
      return CTS_FAIL(error, CTS_FAILED, "the residual cannot be evaluated at the current values");
    }
    residuals->swap(rows);
    return CTS_OK;
  });
}

extern "C" cts_status cts_shim_count_outside(cts_problem *problem, size_t *count,
                                             cts_error *error) {
  return shim::Guard(error, [&] {
    std::vector<ceres::ResidualBlockId> ids;
    problem->ceres().GetResidualBlocks(&ids);
    size_t total = 0;
    for (ceres::ResidualBlockId id : ids) {
      const auto *ours =
          shim::Recognize<shim::Function>(problem->ceres().GetCostFunctionForResidualBlock(id));
      size_t outside = 0;
      if (ours != nullptr) CTS_TRY(cts_count_outside(&ours->cost(), &outside, error));
      total += outside;
    }
    *count = total;
    return CTS_OK;
  });
}

}  // namespace ctspline
