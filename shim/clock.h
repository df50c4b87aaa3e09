// Lets Ceres' gradient checker differentiate by a time offset or a line delay.
//
// That checker takes steps from 0.32 down to 0.0006. The longest leave the knots that a cost has,
// and even the shortest may cross a knot, where a spline has a kink. So at just those steps, and
// only outside its range, a cost continues in a straight line from the point of its last Jacobians.
// The line's slope comes from short differences, so it is still a check on those Jacobians.
#ifndef CTS_SHIM_CLOCK_H
#define CTS_SHIM_CLOCK_H

#include <atomic>
#include <cmath>

#include "shim/function.h"

namespace ctspline::shim {

class Clock {
 public:
  Clock(Function::Place place, const double *limits) : place_(place), limits_(limits) {}

  void NoteLinearization(const double *const *parameters) const {
    linearized_at_.store(ValueIn(parameters), std::memory_order_relaxed);
  }

  // `has_value` tells whether the cost itself has one here.
  bool IsAtACheckersStep(const double *const *parameters, bool has_value) const;

  bool ContinueInALine(const Function &function, const double *const *parameters,
                       double *residuals) const;

 private:
  double ValueIn(const double *const *parameters) const {
    return parameters[place_.block][place_.offset];
  }

  Function::Place place_;
  const double *limits_;
  mutable std::atomic<double> linearized_at_{NAN};
};

}  // namespace ctspline::shim

#endif
