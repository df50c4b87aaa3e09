#include "shim/manifolds.h"

#include <ceres/product_manifold.h>
#include <ceres/sphere_manifold.h>

#include <algorithm>
#include <utility>
#include <vector>

#include "shim/recognize.h"

namespace ctspline::shim {
namespace {

std::unique_ptr<ceres::Manifold> MakeSubset(const ManifoldKey &key) {
  std::vector<int> held;
  for (int i = 0; i < std::min(key.size, 32); ++i) {
    if ((key.held >> i & 1U) != 0) held.push_back(i);
  }
  return std::make_unique<ceres::SubsetManifold>(key.size, held);
}

std::unique_ptr<ceres::Manifold> MakeInner(const ManifoldKey &key) {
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
    case CTS_MANIFOLD_EUCLIDEAN:
      break;
  }
  return MakeSubset(key);
}

}  // namespace

GivenManifold::GivenManifold(const ManifoldKey &key) : key_(key), inner_(MakeInner(key)) {}

GivenManifold::Lease GivenManifold::Limit(int entry, double lower, double upper) {
  if (limits_.size() > 2 * limits_when_pruned_) {
    for (auto limit = limits_.begin(); limit != limits_.end();) {
      limit = limit->second.expired() ? limits_.erase(limit) : std::next(limit);
    }
    limits_when_pruned_ = limits_.size();
  }
  std::weak_ptr<const void> &shared = limits_[{entry, lower, upper}];
  Lease lease = shared.lock();
  if (!lease) shared = lease = std::make_shared<char>();
  return lease;
}

bool GivenManifold::Plus(const double *x, const double *delta, double *sum) const {
  if (!inner_->Plus(x, delta, sum)) return false;
  for (const auto &[limit, lease] : limits_) {
    const auto [entry, lower, upper] = limit;
    if (!lease.expired()) sum[entry] = std::clamp(sum[entry], lower, upper);
  }
  return true;
}

GivenManifold *ManifoldGiver::ManifoldOf(const double *block) const {
  if (!problem_->HasParameterBlock(block)) return nullptr;
  return Recognize<GivenManifold>(problem_->GetManifold(block));
}

GivenManifold *ManifoldGiver::ForCeresToOwn(const double *block, const ManifoldKey &key) {
  GivenManifold *present = ManifoldOf(std::exchange(last_blocks_[key], block));
  const bool shares =
      present != nullptr && present->key() == key && key.manifold != CTS_MANIFOLD_INTERVAL;
  return shares ? present : new GivenManifold(key);
}

GivenManifold *ManifoldGiver::ToLend(const double *block, const ManifoldKey &key) {
  if (key.manifold != CTS_MANIFOLD_INTERVAL) {
    std::unique_ptr<GivenManifold> &shared = lent_[key];
    if (!shared) shared = std::make_unique<GivenManifold>(key);
    return shared.get();
  }
  if (lent_intervals_.size() == lent_intervals_.capacity()) {
    const auto is_unused = [&](const auto &lent) {
      return ManifoldOf(lent.first) != lent.second.get();
    };
    lent_intervals_.erase(std::remove_if(lent_intervals_.begin(), lent_intervals_.end(), is_unused),
                          lent_intervals_.end());
    lent_intervals_.reserve(2 * lent_intervals_.size());
  }
  return lent_intervals_.emplace_back(block, std::make_unique<GivenManifold>(key)).second.get();
}

GivenManifold *ManifoldGiver::Give(double *block, const ManifoldKey &key) {
  GivenManifold *manifold = lends_ ? ToLend(block, key) : ForCeresToOwn(block, key);
  problem_->SetManifold(block, manifold);
  return manifold;
}

}  // namespace ctspline::shim
