#include "shim/manifolds.h"

#include <ceres/manifold.h>
#include <ceres/product_manifold.h>
#include <ceres/sphere_manifold.h>

#include <algorithm>
#include <cmath>
#include <vector>

namespace ctspline::shim {
namespace {

// A bound would do the same, but would make Ceres search along every step.
class Interval final : public ceres::Manifold {
 public:
  explicit Interval(const std::array<double, 2> &limits) : limits_(limits) {}

  int AmbientSize() const override { return 1; }
  int TangentSize() const override { return 1; }

  bool Plus(const double *x, const double *delta, double *sum) const override {
    *sum = std::clamp(*x + *delta, limits_[0], limits_[1]);
    return true;
  }

  bool Minus(const double *y, const double *x, double *difference) const override {
    *difference = *y - *x;
    return true;
  }

  bool PlusJacobian(const double * /*x*/, double *jacobian) const override {
    *jacobian = 1;
    return true;
  }

  bool MinusJacobian(const double *x, double *jacobian) const override {
    return PlusJacobian(x, jacobian);
  }

 private:
  std::array<double, 2> limits_;
};

std::unique_ptr<ceres::Manifold> MakeSubset(const ManifoldKey &key) {
  std::vector<int> held;
  for (int i = 0; i < std::min(key.size, 32); ++i) {
    if ((key.held >> i & 1U) != 0) held.push_back(i);
  }
  return std::make_unique<ceres::SubsetManifold>(key.size, held);
}

// Either one-sided difference will do, so that a manifold may stop at a limit.
bool HasTrueJacobianAt(const ceres::Manifold &manifold, const std::vector<double> &x) {
  constexpr double kStep = 1e-6, kTolerance = 1e-4;
  const auto columns = static_cast<size_t>(manifold.TangentSize());
  std::vector<double> jacobian(x.size() * columns), delta(columns), moved(x.size());
  if (columns > 0 && !manifold.PlusJacobian(x.data(), jacobian.data())) return false;
  for (size_t column = 0; column < columns; ++column) {
    const auto agrees = [&](double step) {
      delta[column] = step;
      bool close = manifold.Plus(x.data(), delta.data(), moved.data());
      for (size_t row = 0; row < x.size(); ++row) {
        const double claimed = jacobian[row * columns + column];
        const double rounding = 1e-15 * std::abs(x[row]) / kStep;
        close = close && std::abs((moved[row] - x[row]) / step - claimed) <=
                             kTolerance * (1 + std::abs(claimed)) + rounding;
      }
      return close;
    };
    if (!agrees(kStep) && !agrees(-kStep)) return false;
    delta[column] = 0;
  }
  return true;
}

}  // namespace

bool HasTrueJacobian(const ceres::Manifold &manifold, const double *values, bool also_nearby) {
  // Starting from Plus(values, 0) allows for a Plus that normalises.
  std::vector<double> delta(static_cast<size_t>(manifold.TangentSize()));
  std::vector<double> x(static_cast<size_t>(manifold.AmbientSize()));
  if (!manifold.Plus(values, delta.data(), x.data()) || !HasTrueJacobianAt(manifold, x))
    return false;
  std::fill(delta.begin(), delta.end(), 0.2);
  return !also_nearby || !manifold.Plus(values, delta.data(), x.data()) ||
         HasTrueJacobianAt(manifold, x);
}

std::unique_ptr<ceres::Manifold> MakeManifold(const ManifoldKey &key) {
  using Xyzw = ceres::EigenQuaternionManifold;
  using Wxyz = ceres::QuaternionManifold;
  using Position = ceres::EuclideanManifold<3>;
  switch (key.manifold) {
    case CTS_MANIFOLD_XYZW:
      return std::make_unique<Xyzw>();
    case CTS_MANIFOLD_WXYZ:
      return std::make_unique<Wxyz>();
    case CTS_MANIFOLD_XYZW_POSITION:
      return std::make_unique<ceres::ProductManifold<Xyzw, Position>>();
    case CTS_MANIFOLD_WXYZ_POSITION:
      return std::make_unique<ceres::ProductManifold<Wxyz, Position>>();
    case CTS_MANIFOLD_POSITION_XYZW:
      return std::make_unique<ceres::ProductManifold<Position, Xyzw>>();
    case CTS_MANIFOLD_POSITION_WXYZ:
      return std::make_unique<ceres::ProductManifold<Position, Wxyz>>();
    case CTS_MANIFOLD_SPHERE:
      return std::make_unique<ceres::SphereManifold<ceres::DYNAMIC>>(key.size);
    case CTS_MANIFOLD_INTERVAL:
      return std::make_unique<Interval>(key.limits);
    case CTS_MANIFOLD_EUCLIDEAN:
      break;
  }
  return key.IsPlain() ? nullptr : MakeSubset(key);
}

}  // namespace ctspline::shim
