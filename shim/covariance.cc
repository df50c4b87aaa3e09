// Covariances of blocks and of poses, in metres and radians.
#include <algorithm>
#include <cmath>
#include <vector>

#include "shim/guard.h"
#include "shim/problem.h"
#include "shim/quantities.h"
#include "shim/shim.h"

namespace ctspline::shim {
namespace {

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
