#include "shim/manifolds.h"

#include <ceres/manifold.h>
#include <ceres/product_manifold.h>
#include <ceres/sphere_manifold.h>

namespace ctspline::shim {

std::unique_ptr<ceres::Manifold> MakeManifold(cts_manifold manifold, int size) {
  using Xyzw = ceres::EigenQuaternionManifold;
  using Wxyz = ceres::QuaternionManifold;
  using Position = ceres::EuclideanManifold<3>;
  switch (manifold) {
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
      return std::make_unique<ceres::SphereManifold<ceres::DYNAMIC>>(size);
    case CTS_MANIFOLD_EUCLIDEAN:
      break;
  }
  return nullptr;
}

}  // namespace ctspline::shim
