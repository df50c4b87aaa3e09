// Covariances of blocks and of poses, in metres and radians.
#include <algorithm>
#include <cmath>
#include <memory>
#include <utility>
#include <vector>

#include "shim/frontal_problem.h"
#include "shim/guard.h"
#include "shim/problem.h"
#include "shim/shim.h"

namespace ctspline::shim {
namespace {

// Numbers whose covariance is wanted, each given by its derivatives by some blocks.
class Quantities {
 public:
  explicit Quantities(const Inventory &inventory) : inventory_(inventory), frontal_(inventory) {
    for (const Inventory::Residual &residual : inventory.residuals()) frontal_.Add(residual);
  }

  size_t count() const { return starts_.size() - 1; }

  // Adds to the number that is being described its derivatives by a block's stored numbers.
  void DependOn(const double *values, const double *dnumber_dstored, int size);
  void EndNumber() { starts_.push_back(entries_.size()); }
  void EndGroup() { frontal_.Link(std::exchange(group_, {})); }

  // Gives each group's covariance, one after the other.
  cts_status Find(size_t group_size, std::vector<double> *covariances, cts_error *error);
  bool IsDetermined(size_t number) const { return determined_[number]; }

 private:
  const Inventory &inventory_;
  FrontalProblem frontal_;
  // Until Find, an entry's column counts from the start of its block.
  std::vector<cts_jacobian_entry> entries_;
  std::vector<int> blocks_;  // Of each entry.
  std::vector<size_t> starts_ = {0};
  std::vector<size_t> on_absent_blocks_;
  std::vector<int> group_;
  std::unique_ptr<bool[]> determined_;
};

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

// The turn on the right is 2 vec(q* dq) / |q|^2. This writes one entry's derivatives by dq.
void WriteTurn(const double *q, bool wxyz, int axis, double *dturn_dq) {
  const auto at = [&](int i) { return i % 3 + (wxyz ? 1 : 0); };
  const int w = wxyz ? 0 : 3;
  const double scale = 2 / (q[0] * q[0] + q[1] * q[1] + q[2] * q[2] + q[3] * q[3]);
  dturn_dq[w] = -scale * q[at(axis)];
  dturn_dq[at(axis)] = scale * q[w];
  dturn_dq[at(axis + 1)] = scale * q[at(axis + 2)];
  dturn_dq[at(axis + 2)] = -scale * q[at(axis + 1)];
}

// A block's plain numbers, and then its turn.
void AppendBlock(const Inventory::Block &block, Quantities *quantities) {
  const int at = block.quaternion.at, plain = at < 0 ? block.size : block.size - 4;
  for (int n = 0; n < (at < 0 ? plain : plain + 3); ++n) {
    std::vector<double> dnumber_dstored(static_cast<size_t>(block.size));
    if (n < plain) dnumber_dstored[static_cast<size_t>(at >= 0 && n >= at ? n + 4 : n)] = 1;
    if (n >= plain)
      WriteTurn(block.values + at, block.quaternion.wxyz, n - plain, dnumber_dstored.data() + at);
    quantities->DependOn(block.values, dnumber_dstored.data(), block.size);
    quantities->EndNumber();
  }
  quantities->EndGroup();
}

// Adds the derivatives by `size` of a knot's numbers, which may lie inside a larger block.
void DependOnPart(cts_problem *problem, const Inventory &inventory, const double *part,
                  const double *dnumber_dpart, int size, Quantities *quantities) {
  if (std::all_of(dnumber_dpart, dnumber_dpart + size, [](double x) { return x == 0; })) return;
  const double *block = part;
  if (inventory.IndexOf(part) < 0) {
    const Host host = problem->finder().Around(part);
    if (!host.in_problem) return quantities->DependOn(part, dnumber_dpart, size);
    block = host.values;
  }
  std::vector<double> dnumber_dstored(
      static_cast<size_t>(std::max(size, inventory.At(block).size)));
  std::copy_n(dnumber_dpart, size, dnumber_dstored.begin() + (part - block));
  quantities->DependOn(block, dnumber_dstored.data(), inventory.At(block).size);
}

}  // namespace

extern "C" cts_status cts_shim_covariance(cts_problem *problem, double *const *blocks, size_t count,
                                          size_t size, bool sigmas, double *result,
                                          cts_error *error) {
  return Guard(error, [&] {
    Inventory inventory(&problem->ceres());
    CTS_TRY(inventory.Refresh(error));
    Quantities quantities(inventory);
    std::vector<size_t> owners;
    for (size_t b = 0; b < count; ++b) {
      CTS_TRY(inventory.Examine(blocks[b], error));
      AppendBlock(inventory.At(blocks[b]), &quantities);
      owners.resize(quantities.count(), b);
    }
    if (quantities.count() != size)
      return CTS_INVALID(error, "the blocks count %zu numbers, not %zu", quantities.count(), size);
    std::vector<double> found;
    CTS_TRY(quantities.Find(sigmas ? 1 : size, &found, error));
    for (size_t q = 0; q < size; ++q) {
      if (sigmas) found[q] = quantities.IsDetermined(q) ? std::sqrt(found[q]) : INFINITY;
      if (sigmas || quantities.IsDetermined(q)) continue;
      return CTS_FAIL(error, CTS_FAILED,
                      "the residuals leave block %zu of the list (%s) undetermined", owners[q],
                      inventory.At(blocks[owners[q]]).name);
    }
    std::copy(found.begin(), found.end(), result);
    return CTS_OK;
  });
}

extern "C" cts_status cts_shim_pose_covariances(cts_problem *problem, cts_pose_source *source,
                                                const void *context, size_t count,
                                                double *covariances, cts_error *error) {
  return Guard(error, [&] {
    Inventory inventory(&problem->ceres());
    CTS_TRY(inventory.Refresh(error));
    Quantities quantities(inventory);
    for (size_t i = 0; i < count; ++i) {
      cts_pose_derivatives pose;
      CTS_TRY(source(context, i, &pose, error));
      for (int row = 0; row < 6; ++row) {
        for (const auto *knot = pose.blocks; knot < pose.blocks + pose.block_count; ++knot)
          DependOnPart(problem, inventory, knot->values, knot->rows[row], knot->size, &quantities);
        quantities.EndNumber();
      }
      quantities.EndGroup();
    }
    std::vector<double> found;
    CTS_TRY(quantities.Find(6, &found, error));
    for (size_t q = 0; q < quantities.count(); ++q) {
      if (quantities.IsDetermined(q)) continue;
      return CTS_FAIL(error, CTS_FAILED,
                      "the residuals leave the %s at time %zu of the list undetermined",
                      q % 6 < 3 ? "position" : "rotation", q / 6);
    }
    std::copy(found.begin(), found.end(), covariances);
    return CTS_OK;
  });
}

}  // namespace ctspline::shim
