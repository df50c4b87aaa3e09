// Makes true Jacobians work under a manifold whose PlusJacobian is not the derivative of its Plus.
//
// Ceres takes J P for the derivative by the tangent, where P is PlusJacobian. With D the true
// derivative of Plus, it must be handed J D P^+ in place of J. docs/pipeline.md, "Manifolds".
#ifndef CTS_SHIM_CORRECTION_H
#define CTS_SHIM_CORRECTION_H

#include <ceres/manifold.h>

#include <vector>

#include "cost_functions/padding.h"
#include "ctspline/cost.h"

namespace ctspline::shim {

// Where a block holds a quaternion, as far as our costs have said.
struct QuaternionPlace {
  int at = -1;
  bool wxyz = false;
};

// That of a cost's block which begins `offset` numbers into its host.
QuaternionPlace QuaternionOf(cts_manifold manifold, int offset = 0);

struct Correction {
  enum Kind {
    kNone,     // The manifold is correct.
    kPadded,   // One of the common families, in closed form.
    kNumeric,  // D by central differences.
  };

  // Replaces J, of `rows` rows, at the block's values x. False if the manifold fails there.
  bool Apply(const double *x, int rows, double *jacobian) const;

  Kind kind = kNone;
  cts_padding padding = {};
  const ceres::Manifold *manifold = nullptr;  // Read only by kNumeric.
  QuaternionPlace quaternion;
};

// Tries a user's manifold at a block's values and at points nearby, since a wrong PlusJacobian can
// be right at the identity. Fails if no correction can make it right. `likely` is tried first.
cts_status FindCorrection(const ceres::Manifold &manifold, const double *values,
                          QuaternionPlace quaternion, const char *name, const Correction &likely,
                          Correction *correction, cts_error *error);

// The way back from a small change of a block's stored numbers to its tangent.
struct Tangent {
  std::vector<double> dtangent_dstored;  // D^+, row-major.
  int quaternion_at = -1;  // Where the manifold keeps four numbers on a sphere, if it does.
};

// `manifold` may be null.
Tangent FindTangent(const ceres::Manifold *manifold, const Correction &correction, const double *x,
                    int size);

}  // namespace ctspline::shim

#endif
