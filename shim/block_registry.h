// What ctspline knows of a problem's parameter blocks, and the manifolds that it gives them.
#ifndef CTS_SHIM_BLOCK_REGISTRY_H
#define CTS_SHIM_BLOCK_REGISTRY_H

#include <ceres/manifold.h>
#include <ceres/problem.h>

#include <map>
#include <memory>
#include <vector>

#include "shim/manifolds.h"

namespace ctspline::shim {

// The owner of an attached problem may add, change and remove blocks at any time, so a record here
// counts only while Ceres agrees with it.
class BlockRegistry {
 public:
  BlockRegistry(ceres::Problem *problem, const ceres::Problem::Options &options, bool attached)
      : problem_(problem),
        ceres_owns_manifolds_(options.manifold_ownership == ceres::TAKE_OWNERSHIP),
        attached_(attached),
        searches_(!options.disable_all_safety_checks) {}

  // Checks a cost's block against those in the problem, and any manifold that the user gave it.
  cts_status Check(const cts_block &block, cts_error *error);

  // Puts a checked block into the problem, with its manifold unless it has one.
  void Enter(const cts_block &block);

  cts_status SetManifold(const cts_block &block, const uint32_t *held, cts_error *error);
  void Remove(const double *values);

  // Checks the values and the manifolds of all blocks that came with a cost.
  cts_status CheckAll(cts_error *error);

  // Whether a block that is free stands at an end of its interval.
  bool AnyAtLimit() const;

  // A block of the problem as its cost described it; Euclidean, if it came with none of ours.
  cts_block Describe(double *values) const;

 private:
  struct Record {
    const char *name = nullptr;
    cts_manifold form = CTS_MANIFOLD_EUCLIDEAN;  // As the cost named it.
    ManifoldKey key;                             // As we set it, if we did.
    bool chosen = false;                         // By the caller, so it stays even if plain.
    const ceres::Manifold *ours = nullptr;
    const ceres::Manifold *verified = nullptr;  // One of the user's.
  };

  bool IsCurrent(const double *values, const Record &record) const;
  bool Overlaps(const cts_block &block) const;
  cts_status CheckManifold(const cts_block &block, cts_error *error);
  void Give(double *values, const ManifoldKey &key, Record *record);
  void Prune();

  ceres::Problem *problem_;
  bool ceres_owns_manifolds_;
  bool attached_;
  bool searches_;
  std::map<double *, Record, std::less<>> records_;
  std::map<ManifoldKey, ceres::Manifold *> manifolds_;  // Blocks share them.
  std::vector<std::unique_ptr<ceres::Manifold>> owned_manifolds_;
};

}  // namespace ctspline::shim

#endif
