// Covariances of blocks and of poses, in metres and radians.
#include <algorithm>
#include <cmath>

#include "c_api/blocks.h"
#include "shim/guard.h"
#include "shim/information.h"
#include "shim/problem.h"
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
void AppendQuantities(const Inventory::Block &block, std::vector<Quantity> *quantities) {
  const auto append = [&] {
    quantities->push_back({{block.values, std::vector<double>(static_cast<size_t>(block.size))}});
    return quantities->back()[0].second.data();
  };
  const int offset = block.quaternion.at;
  for (int i = 0; i < block.size; ++i) {
    if (offset < 0 || i < offset || i >= offset + 4) append()[i] = 1;
  }
  for (int axis = 0; offset >= 0 && axis < 3; ++axis)
    WriteTurn(block.values + offset, block.quaternion.wxyz, axis, append() + offset);
}

// A part of the pose at an instant, as three quantities; they are empty if the kind lacks it.
cts_status AppendPart(const cts_spline *spline, int64_t t_ns, cts_part part,
                      std::vector<Quantity> *quantities, cts_error *error) {
  const cts_spline_info info = cts_spline_describe(spline);
  const size_t first = quantities->size();
  quantities->resize(first + 3);
  if (info.kind == (part == CTS_PART_ROTATION ? CTS_KIND_VECTOR : CTS_KIND_SO3)) return CTS_OK;
  cts_state_jacobian jacobian;
  CTS_TRY(cts_spline_jacobian(spline, t_ns, part, &jacobian, error));
  for (size_t row = 0; row < 3; ++row) {
    Quantity &quantity = (*quantities)[first + row];
    for (size_t j = 0; j < static_cast<size_t>(info.order); ++j) {
      const cts_pose_blocks knot = cts_spline_knot(spline, jacobian.first_knot + j);
      const double *turn = jacobian.by_rotation[j][row], *shift = jacobian.by_position[j][row];
      if (knot.rotation != nullptr)
        quantity.emplace_back(
            knot.rotation,
            std::vector<double>(turn, turn + (info.kind == CTS_KIND_AXIS_ANGLE ? 3 : 4)));
      if (knot.position != nullptr)
        quantity.emplace_back(knot.position, std::vector<double>(shift, shift + 3));
      if (knot.pose == nullptr) continue;
      std::vector<double> &whole = quantity.emplace_back(knot.pose, std::vector<double>(7)).second;
      std::copy_n(turn, 4, whole.begin() + (cts_rotation_of(knot) - knot.pose));
      std::copy_n(shift, 3, whole.begin() + (cts_position_of(knot) - knot.pose));
    }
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
    std::vector<Quantity> quantities;
    std::vector<size_t> owners;
    for (size_t b = 0; b < count; ++b) {
      AppendQuantities(inventory.At(blocks[b]), &quantities);
      owners.resize(quantities.size(), b);
    }
    if (quantities.size() != size)
      return CTS_INVALID(error, "the blocks count %zu numbers, not %zu", quantities.size(), size);
    for (size_t b = 0; b < count; ++b) CTS_TRY(inventory.Examine(blocks[b], error));
    Information information(inventory);
    CTS_TRY(information.Factor(error));
    Covariance covariance = information.Of(quantities, sigmas);
    for (size_t q = 0; q < size; ++q) {
      if (sigmas) {
        covariance.matrix[q] =
            covariance.determined[q] ? std::sqrt(covariance.matrix[q]) : INFINITY;
      } else if (!covariance.determined[q]) {
        return CTS_FAIL(error, CTS_FAILED,
                        "the residuals leave block %zu of the list (%s) undetermined", owners[q],
                        inventory.At(blocks[owners[q]]).name);
      }
    }
    std::copy(covariance.matrix.begin(), covariance.matrix.end(), result);
    return CTS_OK;
  });
}

extern "C" cts_status cts_shim_pose_covariances(cts_problem *problem, const cts_spline *spline,
                                                const int64_t *t_ns, size_t count,
                                                double *covariances, cts_error *error) {
  return Guard(error, [&] {
    Inventory inventory(&problem->ceres());
    CTS_TRY(inventory.Refresh(error));
    Information information(inventory);
    CTS_TRY(information.Factor(error));
    std::vector<double> all;
    for (size_t i = 0; i < count; ++i) {
      std::vector<Quantity> quantities;
      CTS_TRY(AppendPart(spline, t_ns[i], CTS_PART_POSITION, &quantities, error));
      CTS_TRY(AppendPart(spline, t_ns[i], CTS_PART_ROTATION, &quantities, error));
      const Covariance covariance = information.Of(quantities, false);
      for (size_t q = 0; q < quantities.size(); ++q) {
        if (covariance.determined[q]) continue;
        return CTS_FAIL(error, CTS_FAILED,
                        "the residuals leave the %s at time %zu of the list undetermined",
                        q < 3 ? "position" : "rotation", i);
      }
      all.insert(all.end(), covariance.matrix.begin(), covariance.matrix.end());
    }
    std::copy(all.begin(), all.end(), covariances);
    return CTS_OK;
  });
}

}  // namespace ctspline::shim
