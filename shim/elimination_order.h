// The order in which the frontal solver eliminates a problem's blocks.
#ifndef CTS_SHIM_ELIMINATION_ORDER_H
#define CTS_SHIM_ELIMINATION_ORDER_H

#include <vector>

#include "shim/solver_api.h"

namespace ctspline::shim {

// The free blocks that the residuals use, by minimum degree. On a spline that is the order of time,
// with extrinsics and gravity last; and it also finds the place of blocks that have no time, such
// as the user's keyframes and landmarks.
std::vector<int> EliminationOrder(const std::vector<cts_solver_block> &blocks,
                                  const std::vector<cts_solver_residual> &residuals);

}  // namespace ctspline::shim

#endif
