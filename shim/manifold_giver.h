// Sets manifolds of ours in a problem, under whichever ownership it has.
#ifndef CTS_SHIM_MANIFOLD_GIVER_H
#define CTS_SHIM_MANIFOLD_GIVER_H

#include <ceres/problem.h>

#include <map>
#include <memory>
#include <vector>

#include "shim/manifolds.h"

namespace ctspline::shim {

// Blocks share a manifold, but for an interval's, which holds that block's limits.
class ManifoldGiver {
 public:
  ManifoldGiver(ceres::Problem *problem, ceres::Ownership ownership)
      : problem_(problem), lends_(ownership == ceres::DO_NOT_TAKE_OWNERSHIP) {}

  GivenManifold *Give(double *block, const ManifoldKey &key);

  void TakeOverLent(ManifoldGiver *old) {
    lent_.swap(old->lent_);
    lent_intervals_.swap(old->lent_intervals_);
  }

 private:
  GivenManifold *ManifoldOf(const double *block) const;
  GivenManifold *ForCeresToOwn(const double *block, const ManifoldKey &key);
  GivenManifold *ToLend(const double *block, const ManifoldKey &key);

  ceres::Problem *problem_;
  bool lends_;

  // A manifold that Ceres owns dies when the user reassigns the problem. So we keep no pointer to
  // it, only the last block that got it, and ask the problem for that block's.
  std::map<ManifoldKey, const double *> last_blocks_;

  std::map<ManifoldKey, std::unique_ptr<GivenManifold>> lent_;
  std::vector<std::pair<const double *, std::unique_ptr<GivenManifold>>> lent_intervals_;
};

}  // namespace ctspline::shim

#endif
