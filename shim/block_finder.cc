#include "shim/block_finder.h"

#include <cstdint>
#include <vector>

#include "cost_functions/blocks.h"

namespace ctspline::shim {
namespace {

// Blocks of up to this many numbers are found by asking about each address. That covers the states
// of visual-inertial pipelines, and takes about as long as Ceres does to add a residual.
constexpr int kSmallBlock = 48;

// Listing the problem at every search would make adding quadratic. It may visit this many blocks in
// all, which takes some tens of milliseconds, and so many more for each search.
constexpr long kFreeVisits = 1 << 19, kVisitsPerSearch = 8;

// A problem with no more blocks is listed even if its counts show no change.
constexpr int kSmallProblem = 256;

// By way of a number, since the result may lie outside any object.
const double *Before(const double *values, int count) {
  const uintptr_t address =
      reinterpret_cast<uintptr_t>(values) - sizeof(double) * static_cast<size_t>(count);
  return reinterpret_cast<const double *>(address);  // NOLINT(performance-no-int-to-ptr)
}

}  // namespace

void BlockFinder::NoteBlock(const double *values, int size) {
  if (size > kSmallBlock) large_blocks_.insert(values);
}

void BlockFinder::ListIfAffordable() {
  const int count = problem_->NumParameterBlocks();
  const bool may_have_changed = changed_by_others_ || Counts() != counts_ || count <= kSmallProblem;
  if (!shared_ || !may_have_changed || listed_ > kFreeVisits + kVisitsPerSearch * searches_) return;
  std::vector<double *> all;
  problem_->GetParameterBlocks(&all);
  large_blocks_.clear();
  for (const double *block : all) NoteBlock(block, problem_->ParameterBlockSize(block));
  listed_ += count;
  changed_by_others_ = false;
  AfterChange();
}

Host BlockFinder::IfAround(const double *start, const double *number) const {
  const int size = problem_->ParameterBlockSize(start);
  if (!std::less<>()(number, start + size)) return {};
  return {const_cast<double *>(start), size, true, problem_->GetManifold(start)};
}

Host BlockFinder::Around(const double *number) {
  ++searches_;
  // Blocks do not overlap, so only the nearest below can reach this far.
  for (int i = 1; i < kSmallBlock; ++i) {
    if (problem_->HasParameterBlock(Before(number, i))) return IfAround(Before(number, i), number);
  }
  ListIfAffordable();
  for (auto next = large_blocks_.lower_bound(number); next != large_blocks_.begin();) {
    const double *start = *std::prev(next);
    if (problem_->HasParameterBlock(start)) return IfAround(start, number);
    large_blocks_.erase(start);
  }
  return {};
}

cts_status BlockFinder::Find(const cts_block &block, Host *host, cts_error *error) {
  if (problem_->HasParameterBlock(block.values)) {
    *host = {block.values, problem_->ParameterBlockSize(block.values), true,
             problem_->GetManifold(block.values)};
    if (host->size >= block.size) return CTS_OK;
    return CTS_INVALID(error, "%s has %d numbers, but is in the problem with %d",
                       cts_block_name(&block), block.size, host->size);
  }
  *host = Around(block.values);
  bool overlaps = host->in_problem && block.values + block.size > host->values + host->size;
  for (int i = 1; !host->in_problem && i < block.size; ++i) {
    overlaps |= problem_->HasParameterBlock(block.values + i);
  }
  if (!host->in_problem) *host = {block.values, block.size, false};
  if (!overlaps) return CTS_OK;
  return CTS_INVALID(error, "%s overlaps another block of the problem without lying inside it",
                     cts_block_name(&block));
}

}  // namespace ctspline::shim
