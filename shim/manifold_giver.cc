#include "shim/manifold_giver.h"

#include <algorithm>
#include <utility>

#include "shim/recognize.h"

namespace ctspline::shim {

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
