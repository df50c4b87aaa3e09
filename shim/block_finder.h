// Finds the block of a problem that holds some numbers, which may be a larger one.
#ifndef CTS_SHIM_BLOCK_FINDER_H
#define CTS_SHIM_BLOCK_FINDER_H

#include <ceres/problem.h>

#include <set>
#include <utility>

#include "ctspline/cost.h"

namespace ctspline::shim {

// A parameter block as Ceres knows it. One of a cost's blocks is either all of it or a part.
struct Host {
  double *values = nullptr;
  int size = 0;
  bool in_problem = false;
  const ceres::Manifold *manifold = nullptr;
};

// Ceres answers only whether a block begins at an address, or else lists them all. So this asks
// about the addresses just below, and keeps a note of where the few larger blocks were. That note
// is a hint: every answer comes from the problem.
class BlockFinder {
 public:
  // With `shared`, others may change the problem between our calls.
  BlockFinder(const ceres::Problem *problem, bool shared) : problem_(problem), shared_(shared) {}

  // A block that is new to the problem is its own host. Fails if it overlaps one.
  cts_status Find(const cts_block &block, Host *host, cts_error *error);

  // The block that holds this number, which is not the first of one; or no block.
  Host Around(const double *number);

  // Call these before and after a change of our own, and the last for each block that it adds.
  void BeforeChange() { changed_by_others_ |= Counts() != counts_; }
  void AfterChange() { counts_ = Counts(); }
  void NoteBlock(const double *values, int size);

 private:
  std::pair<int, int> Counts() const {
    return {problem_->NumParameterBlocks(), problem_->NumResidualBlocks()};
  }
  Host IfAround(const double *start, const double *number) const;
  void ListIfAffordable();

  const ceres::Problem *problem_;
  bool shared_;
  std::set<const double *, std::less<>> large_blocks_;
  std::pair<int, int> counts_;
  bool changed_by_others_ = true;
  long listed_ = 0, searches_ = 0;
};

}  // namespace ctspline::shim

#endif
