// Ceres' manifold for each cts_manifold.
#ifndef CTS_SHIM_MANIFOLDS_H
#define CTS_SHIM_MANIFOLDS_H

#include <memory>

#include "ctspline/cost.h"

namespace ceres {
class Manifold;
}

namespace ctspline::shim {

// Null for CTS_MANIFOLD_EUCLIDEAN.
std::unique_ptr<ceres::Manifold> MakeManifold(cts_manifold manifold, int size);

}  // namespace ctspline::shim

#endif
