#include "shim/block_registry.h"

#include <algorithm>
#include <cstdint>

#include "c_api/blocks.h"

namespace ctspline::shim {
namespace {

// As a number, since it may lie outside any object.
const double *Before(const double *values, int count) {
  const uintptr_t address =
      reinterpret_cast<uintptr_t>(values) - sizeof(double) * static_cast<size_t>(count);
  return reinterpret_cast<const double *>(address);  // NOLINT(performance-no-int-to-ptr)
}

ManifoldKey KeyOf(const cts_block &block, uint32_t held = 0) {
  ManifoldKey key = {block.manifold, block.size, held};
  if (block.manifold == CTS_MANIFOLD_INTERVAL) key.limits = {block.limits[0], block.limits[1]};
  return key;
}

}  // namespace

bool BlockRegistry::IsCurrent(const double *values, const Record &record) const {
  return problem_->HasParameterBlock(values) &&
         problem_->ParameterBlockSize(values) == record.key.size;
}

bool BlockRegistry::Overlaps(const cts_block &block) const {
  for (int i = 1; i < block.size; ++i) {
    if (problem_->HasParameterBlock(block.values + i)) return true;
  }
  // Of the blocks at lower addresses, only the nearest can reach this one.
  const auto reaches = [&](const double *other) {
    return std::less<>()(block.values, other + problem_->ParameterBlockSize(other));
  };
  if (!attached_) {
    const auto next = records_.lower_bound(block.values);
    return next != records_.begin() && reaches(std::prev(next)->first);
  }
  // Ceres can only list them all, so first look where the knot before would be.
  constexpr int kNearby = 32;
  for (int i = 1; i <= kNearby; ++i) {
    if (problem_->HasParameterBlock(Before(block.values, i)))
      return reaches(Before(block.values, i));
  }
  std::vector<double *> all;
  if (searches_) problem_->GetParameterBlocks(&all);
  double *nearest = nullptr;
  for (double *other : all) {
    if (std::less<>()(other, block.values)) nearest = std::max(nearest, other, std::less<>());
  }
  return nearest != nullptr && reaches(nearest);
}

cts_status BlockRegistry::CheckManifold(const cts_block &block, cts_error *error) {
  const ceres::Manifold *manifold = problem_->GetManifold(block.values);
  const auto found = records_.find(block.values);
  Record *record = found == records_.end() ? nullptr : &found->second;
  if (manifold == nullptr ||
      (record != nullptr && (manifold == record->ours || manifold == record->verified))) {
    return CTS_OK;
  }
  if (!HasTrueJacobian(*manifold, block.values, cts_quaternion_offset(block.manifold) >= 0)) {
    return CTS_INVALID(
        error,
        "the manifold of %s has a PlusJacobian that is not the derivative of its Plus (as in "
        "VINS-Mono), so true Jacobians would give wrong steps. Make it the derivative, and have "
        "your own costs differentiate by the stored numbers; see docs/pipeline.md",
        cts_block_name(&block));
  }
  if (record != nullptr) record->verified = manifold;
  return CTS_OK;
}

cts_status BlockRegistry::Check(const cts_block &block, cts_error *error) {
  if (!problem_->HasParameterBlock(block.values)) {
    records_.erase(block.values);
    return Overlaps(block) ? CTS_INVALID(error, "%s overlaps another block of the problem",
                                         cts_block_name(&block))
                           : CTS_OK;
  }
  const int size = problem_->ParameterBlockSize(block.values);
  if (size != block.size) {
    return CTS_INVALID(error, "%s has %d numbers, but is in the problem with %d",
                       cts_block_name(&block), block.size, size);
  }
  const auto found = records_.find(block.values);
  if (!attached_ && found != records_.end() && cts_quaternion_offset(block.manifold) >= 0 &&
      cts_quaternion_offset(found->second.form) >= 0 && found->second.form != block.manifold) {
    return CTS_INVALID(error, "%s is in the problem with another layout", cts_block_name(&block));
  }
  return attached_ ? CheckManifold(block, error) : CTS_OK;
}

void BlockRegistry::Give(double *values, const ManifoldKey &key, Record *record) {
  ceres::Manifold *manifold = nullptr;
  if (!key.IsPlain()) {
    ceres::Manifold *&shared = manifolds_[key];
    if (shared == nullptr && ceres_owns_manifolds_) shared = MakeManifold(key).release();
    if (shared == nullptr) shared = owned_manifolds_.emplace_back(MakeManifold(key)).get();
    manifold = shared;
  }
  if (manifold != problem_->GetManifold(values)) problem_->SetManifold(values, manifold);
  record->key = key;
  record->ours = manifold;
}

void BlockRegistry::Enter(const cts_block &block) {
  Record &record = records_[block.values];
  if (record.key.size != block.size) record = {};
  record.key.size = block.size;
  if (record.name == nullptr) record.name = block.name;
  if (record.form == CTS_MANIFOLD_EUCLIDEAN) record.form = block.manifold;
  if (!problem_->HasParameterBlock(block.values))
    problem_->AddParameterBlock(block.values, block.size);
  if (block.manifold == CTS_MANIFOLD_EUCLIDEAN || record.chosen) return;

  ManifoldKey key = KeyOf(block);
  const ceres::Manifold *present = problem_->GetManifold(block.values);
  if (present == nullptr) {
    Give(block.values, key, &record);
  } else if (present == record.ours && key.manifold == CTS_MANIFOLD_INTERVAL) {
    // It must stay where all its costs can follow it.
    key.limits = {std::max(key.limits[0], record.key.limits[0]),
                  std::min(key.limits[1], record.key.limits[1])};
    Give(block.values, key.limits[0] < key.limits[1] ? key : KeyOf(block), &record);
  }
  Prune();
}

// Forgets blocks that the user has removed, once they are many.
void BlockRegistry::Prune() {
  if (records_.size() <= 2 * static_cast<size_t>(problem_->NumParameterBlocks()) + 64) return;
  for (auto entry = records_.begin(); entry != records_.end();) {
    entry = IsCurrent(entry->first, entry->second) ? std::next(entry) : records_.erase(entry);
  }
}

cts_status BlockRegistry::SetManifold(const cts_block &block, const uint32_t *held,
                                      cts_error *error) {
  const cts_manifold present = Describe(block.values).manifold;
  if (held != nullptr && cts_quaternion_offset(present) >= 0) {
    return CTS_INVALID(error, "the block holds a quaternion, whose entries cannot be held singly");
  }
  if (held != nullptr && (present == CTS_MANIFOLD_INTERVAL || present == CTS_MANIFOLD_SPHERE)) {
    return CTS_INVALID(error, "the block would lose its %s; hold it whole instead",
                       present == CTS_MANIFOLD_SPHERE ? "length" : "limits");
  }
  Record &record = records_[block.values];
  if (record.key.size != block.size) record = {};
  Give(block.values, KeyOf(block, held != nullptr ? *held : 0), &record);
  record.chosen = true;
  if (cts_quaternion_offset(block.manifold) >= 0) record.form = block.manifold;
  return CTS_OK;
}

void BlockRegistry::Remove(const double *values) {
  if (problem_->HasParameterBlock(values)) problem_->RemoveParameterBlock(values);
  const auto found = records_.find(values);
  if (found != records_.end()) records_.erase(found);
}

cts_block BlockRegistry::Describe(double *values) const {
  cts_block block = {};
  block.values = values;
  block.size = problem_->ParameterBlockSize(values);
  const auto found = records_.find(values);
  if (found == records_.end() || found->second.key.size != block.size) return block;
  const Record &record = found->second;
  block.name = record.name;
  block.limits = record.key.limits.data();
  if (cts_quaternion_offset(record.form) >= 0) {
    block.manifold = record.form;
  } else if (record.ours != nullptr && record.ours == problem_->GetManifold(values)) {
    block.manifold = record.key.manifold;
  }
  return block;
}

cts_status BlockRegistry::CheckAll(cts_error *error) {
  for (const auto &[values, record] : records_) {
    if (!IsCurrent(values, record)) continue;
    const cts_block block = Describe(values);
    CTS_TRY(cts_check_block(&block, error));
    CTS_TRY(CheckManifold(block, error));
  }
  return CTS_OK;
}

bool BlockRegistry::AnyAtLimit() const {
  return std::any_of(records_.begin(), records_.end(), [&](const auto &entry) {
    const auto &[values, record] = entry;
    return record.key.manifold == CTS_MANIFOLD_INTERVAL && IsCurrent(values, record) &&
           !problem_->IsParameterBlockConstant(values) &&
           (*values <= record.key.limits[0] || *values >= record.key.limits[1]);
  });
}

}  // namespace ctspline::shim
