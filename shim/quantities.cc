#include "shim/quantities.h"

#include <algorithm>
#include <utility>

#include "cost_functions/error.h"

namespace ctspline::shim {

void Quantities::DependOn(const double *values, const double *dnumber_dstored, int size) {
  const int index = inventory_.IndexOf(values);
  if (index < 0) return on_absent_blocks_.push_back(count());
  const Inventory::Block &block = inventory_.At(values);
  if (block.constant) return;
  std::vector<double> stored(dnumber_dstored, dnumber_dstored + size), dnumber_dtangent = stored;
  if (block.manifold != nullptr) {
    block.correction.Apply(values, 1, stored.data());
    dnumber_dtangent.resize(static_cast<size_t>(block.manifold->TangentSize()));
    block.manifold->RightMultiplyByPlusJacobian(values, 1, stored.data(), dnumber_dtangent.data());
  }
  for (size_t i = 0; i < dnumber_dtangent.size(); ++i) {
    if (dnumber_dtangent[i] == 0) continue;
    entries_.push_back({static_cast<int>(i), dnumber_dtangent[i]});
    blocks_.push_back(index);
  }
  if (std::find(group_.begin(), group_.end(), index) == group_.end()) group_.push_back(index);
}

void Quantities::EndNumber() { starts_.push_back(entries_.size()); }

void Quantities::EndGroup() { frontal_.Link(std::exchange(group_, {})); }

cts_status Quantities::Find(size_t group_size, std::vector<double> *covariances, cts_error *error) {
  frontal_.Prepare();
  for (size_t i = 0; i < entries_.size(); ++i)
    entries_[i].column += frontal_.system()->pattern.columns[blocks_[i]];
  covariances->resize(count() * group_size);
  determined_ = std::make_unique<bool[]>(count());
  const cts_quantities quantities = {entries_.data(), starts_.data(), count(), group_size};
  const cts_status status =
      cts_find_covariances(frontal_.system(), &quantities, covariances->data(), determined_.get());
  frontal_.Rethrow();
  for (const size_t number : on_absent_blocks_) determined_[number] = false;
  if (status == CTS_OUT_OF_MEMORY) return CTS_NO_MEMORY(error);
  if (status == CTS_OK) return CTS_OK;
  return CTS_FAIL(error, CTS_FAILED, "a residual cannot be evaluated at the current values");
}

}  // namespace ctspline::shim
