// The manifolds that we give to blocks. Each says what it is, so a problem can be asked.
#ifndef CTS_SHIM_MANIFOLDS_H
#define CTS_SHIM_MANIFOLDS_H

#include <ceres/manifold.h>
#include <ceres/problem.h>

#include <map>
#include <memory>
#include <tuple>
#include <vector>

#include "ctspline/cost.h"

namespace ctspline::shim {

struct ManifoldKey {
  cts_manifold manifold = CTS_MANIFOLD_EUCLIDEAN;
  int size = 0;
  uint32_t held = 0;  // Entries of a Euclidean block.

  auto Tied() const { return std::tie(manifold, size, held); }
  bool operator<(const ManifoldKey &other) const { return Tied() < other.Tied(); }
  bool operator==(const ManifoldKey &other) const { return Tied() == other.Tied(); }
};

// Ceres' own manifold for a key. For CTS_MANIFOLD_INTERVAL it is a vector whose entries stop at
// their limits; bounds would do the same, but would make Ceres search along every step.
class GivenManifold final : public ceres::Manifold {
 public:
  // A limit holds for as long as its lease lives, so it goes with the last cost that needs it.
  using Lease = std::shared_ptr<const void>;

  GivenManifold() = default;
  explicit GivenManifold(const ManifoldKey &key);

  const ManifoldKey &key() const { return key_; }

  Lease Limit(int entry, double lower, double upper);
  void DropLimits() { limits_.clear(); }

  int AmbientSize() const override { return key_.size; }
  int TangentSize() const override { return inner_->TangentSize(); }
  bool Plus(const double *x, const double *delta, double *sum) const override;

  bool PlusJacobian(const double *x, double *jacobian) const override {
    return inner_->PlusJacobian(x, jacobian);
  }
  bool Minus(const double *y, const double *x, double *difference) const override {
    return inner_->Minus(y, x, difference);
  }
  bool MinusJacobian(const double *x, double *jacobian) const override {
    return inner_->MinusJacobian(x, jacobian);
  }

 private:
  ManifoldKey key_;
  std::unique_ptr<ceres::Manifold> inner_;
  std::map<std::tuple<int, double, double>, std::weak_ptr<const void>> limits_;
  size_t limits_when_pruned_ = 0;
};

// Sets manifolds of ours in a problem, under whichever ownership it has. Blocks share a manifold,
// but for an interval's, which holds that block's limits.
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
