// Ceres' manifold for each cts_manifold, and the test of a user's.
#ifndef CTS_SHIM_MANIFOLDS_H
#define CTS_SHIM_MANIFOLDS_H

#include <array>
#include <memory>
#include <tuple>

#include "ctspline/cost.h"

namespace ceres {
class Manifold;
}

namespace ctspline::shim {

// What a manifold is made from.
struct ManifoldKey {
  cts_manifold manifold = CTS_MANIFOLD_EUCLIDEAN;
  int size = 0;
  uint32_t held = 0;                  // Entries of a Euclidean block.
  std::array<double, 2> limits = {};  // Of an interval.

  bool IsPlain() const { return manifold == CTS_MANIFOLD_EUCLIDEAN && held == 0; }
  bool operator<(const ManifoldKey &other) const {
    return std::tie(manifold, size, held, limits) <
           std::tie(other.manifold, other.size, other.held, other.limits);
  }
};

// Null for a plain one.
std::unique_ptr<ceres::Manifold> MakeManifold(const ManifoldKey &key);

// Whether PlusJacobian is the derivative of Plus at a block's values. With `also_nearby` it tries a
// second point, since a wrong one can be right at the identity.
bool HasTrueJacobian(const ceres::Manifold &manifold, const double *values, bool also_nearby);

}  // namespace ctspline::shim

#endif
