// The manifolds that we give to blocks. Each says what it is, so a problem can be asked.
#ifndef CTS_SHIM_MANIFOLDS_H
#define CTS_SHIM_MANIFOLDS_H

#include <ceres/manifold.h>

#include <map>
#include <memory>
#include <tuple>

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

}  // namespace ctspline::shim

#endif
