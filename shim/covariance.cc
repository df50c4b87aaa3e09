// Covariances of blocks and of poses, in metres and radians.
#include <algorithm>
#include <cmath>
#include <vector>

#include "c_api/blocks.h"
#include "shim/guard.h"
#include "shim/problem.h"
#include "shim/quantities.h"
#include "shim/shim.h"

namespace ctspline::shim {
namespace {

// The turn on the right is 2 vec(q* dq) / |q|^2. This writes one entry's derivatives by dq.
void WriteTurn(const double *q, bool wxyz, int axis, double *by_stored) {
  const auto at = [&](int i) { return i % 3 + (wxyz ? 1 : 0); };
  const int w = wxyz ? 0 : 3;
  const double scale = 2 / (q[0] * q[0] + q[1] * q[1] + q[2] * q[2] + q[3] * q[3]);
  by_stored[w] = -scale * q[at(axis)];
  by_stored[at(axis)] = scale * q[w];
  by_stored[at(axis + 1)] = scale * q[at(axis + 2)];
  by_stored[at(axis + 2)] = -scale * q[at(axis + 1)];
}

// A block's plain numbers, and then its turn.
void AppendBlock(const Inventory::Block &block, Quantities *quantities) {
  const int at = block.quaternion.at, plain = at < 0 ? block.size : block.size - 4;
  for (int n = 0; n < (at < 0 ? plain : plain + 3); ++n) {
    std::vector<double> by_stored(static_cast<size_t>(block.size));
    if (n < plain) by_stored[static_cast<size_t>(at >= 0 && n >= at ? n + 4 : n)] = 1;
    if (n >= plain)
      WriteTurn(block.values + at, block.quaternion.wxyz, n - plain, by_stored.data() + at);
    quantities->DependOn(block.values, by_stored.data(), block.size);
    quantities->EndNumber();
  }
  quantities->EndGroup();
}

// Adds the derivatives by `size` of a knot's numbers, which may lie inside a larger block.
void DependOnPart(cts_problem *problem, const Inventory &inventory, const double *part,
                  const double *by_part, int size, Quantities *quantities) {
  if (part == nullptr || std::all_of(by_part, by_part + size, [](double x) { return x == 0; }))
    return;
  const double *block = part;
  if (inventory.IndexOf(part) < 0) {
    const Host host = problem->finder().Around(part);
    if (!host.in_problem) return quantities->DependOn(part, by_part, size);
    block = host.values;
  }
  std::vector<double> by_stored(static_cast<size_t>(std::max(size, inventory.At(block).size)));
  std::copy_n(by_part, size, by_stored.begin() + (part - block));
  quantities->DependOn(block, by_stored.data(), inventory.At(block).size);
}

// A part of the pose at an instant, as three numbers. They are zero if the kind lacks it.
cts_status AppendPart(cts_problem *problem, const Inventory &inventory, const cts_spline *spline,
                      int64_t t_ns, cts_part part, Quantities *quantities, cts_error *error) {
  const cts_spline_info info = cts_spline_describe(spline);
  const bool has_part = info.kind != (part == CTS_PART_ROTATION ? CTS_KIND_VECTOR : CTS_KIND_SO3);
  cts_state_jacobian jacobian;
  if (has_part) CTS_TRY(cts_spline_jacobian(spline, t_ns, part, &jacobian, error));
  for (size_t row = 0; row < 3; ++row) {
    for (size_t j = 0; has_part && j < static_cast<size_t>(info.order); ++j) {
      const cts_pose_blocks knot = cts_spline_knot(spline, jacobian.first_knot + j);
      const double *turn = jacobian.by_rotation[j][row], *shift = jacobian.by_position[j][row];
      DependOnPart(problem, inventory, knot.rotation, turn,
                   info.kind == CTS_KIND_AXIS_ANGLE ? 3 : 4, quantities);
      DependOnPart(problem, inventory, knot.position, shift, 3, quantities);
      if (knot.pose == nullptr) continue;
      double whole[7];
      std::copy_n(turn, 4, whole + (cts_rotation_of(knot) - knot.pose));
      std::copy_n(shift, 3, whole + (cts_position_of(knot) - knot.pose));
      DependOnPart(problem, inventory, knot.pose, whole, 7, quantities);
    }
    quantities->EndNumber();
  }
  return CTS_OK;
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

extern "C" cts_status cts_shim_pose_covariances(cts_problem *problem, const cts_spline *spline,
                                                const int64_t *t_ns, size_t count,
                                                double *covariances, cts_error *error) {
  return Guard(error, [&] {
    Inventory inventory(&problem->ceres());
    CTS_TRY(inventory.Refresh(error));
    Quantities quantities(inventory);
    for (size_t i = 0; i < count; ++i) {
      for (const cts_part part : {CTS_PART_POSITION, CTS_PART_ROTATION})
        CTS_TRY(AppendPart(problem, inventory, spline, t_ns[i], part, &quantities, error));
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
