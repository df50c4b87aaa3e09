// Solves a ceres::Problem with the frontal solver, under Ceres' options and into its summary.
#ifndef CTS_SHIM_FRONTAL_SOLVE_H
#define CTS_SHIM_FRONTAL_SOLVE_H

#include <ceres/solver.h>

#include <chrono>
#include <string>

#include "shim/inventory.h"

namespace ctspline::shim {

class Stopwatch {
 public:
  double Seconds() const {
    return std::chrono::duration<double>(std::chrono::steady_clock::now() - start_).count();
  }

 private:
  std::chrono::steady_clock::time_point start_ = std::chrono::steady_clock::now();
};

// Returns an empty string once it has solved. Otherwise it has changed nothing, and returns why
// Ceres must solve instead. `may_have_bounds` spares asking Ceres about each number.
std::string SolveFrontally(const ceres::Solver::Options &options, const Inventory &inventory,
                           bool may_have_bounds, const Stopwatch &since_start,
                           ceres::Solver::Summary *summary);

}  // namespace ctspline::shim

#endif
