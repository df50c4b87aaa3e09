// A problem's Gauss-Newton matrix, factored, to read covariances from.
//
// ceres::Covariance fails, and prints, if any parameter is undetermined, as a spline's outermost
// knots often are. This one tells for each quantity whether it depends on such a parameter.
#ifndef CTS_SHIM_INFORMATION_H
#define CTS_SHIM_INFORMATION_H

#include <ceres/problem.h>

#include <memory>
#include <unordered_map>
#include <vector>

#include "shim/inventory.h"

namespace ctspline::shim {

// One number's derivatives by the stored numbers of some blocks.
using Quantity = std::vector<std::pair<const double *, std::vector<double>>>;

struct Covariance {
  std::vector<double> matrix;  // Row-major.
  std::vector<bool> determined;
};

class Information {
 public:
  explicit Information(const Inventory &inventory);
  ~Information();
  Information(const Information &) = delete;
  Information &operator=(const Information &) = delete;

  cts_status Factor(cts_error *error);

  // With `diagonal`, the matrix holds the variances alone.
  Covariance Of(const std::vector<Quantity> &quantities, bool diagonal) const;

 private:
  struct Factors;

  const Inventory &inventory_;
  ceres::Problem *problem_;
  std::unordered_map<const double *, int> first_columns_;  // Of the blocks that are free.
  std::unique_ptr<Factors> factors_;
};

}  // namespace ctspline::shim

#endif
