// One segment of each kind of spline, as the papers write it.
#ifndef CTS_AUTODIFF_SEGMENT_H
#define CTS_AUTODIFF_SEGMENT_H

#include <array>

#include "shim/autodiff/geometry.h"

namespace ctspline::autodiff {

// As cts_state. Only the parts asked for are set; the rotation is of unit norm.
template <typename T>
struct State {
  Quaternion<T> rotation;
  Vector3<T> omega, alpha;
  std::array<Vector3<T>, 3> linear;  // The position and its derivatives.
};

// The cumulative basis, as [time derivative][knot].
template <typename S>
using Basis = std::array<std::array<S, CTS_MAX_ORDER>, 3>;

template <typename T>
struct Pose {
  Quaternion<T> rotation;
  Vector3<T> position;
};

template <typename T>
struct Twist {
  Vector3<T> angular, linear;
};

// T is the knots' scalar and S the basis'. Compiled for <double, double>, <Jet, double> and
// <TimeJet, TimeJet>; the product rule for the first two.
template <typename T, typename S>
struct Segment {
  void Evaluate(unsigned parts, State<T> *state) const;
  void EvaluateByProductRule(unsigned parts, State<T> *state) const;

  cts_kind kind;
  size_t order;
  bool wxyz;
  const Basis<S> &lambda;
  std::array<const T *, CTS_MAX_ORDER> rotations;
  std::array<const T *, CTS_MAX_ORDER> positions;

  // The steps of those two.
  Quaternion<T> Knot(size_t j) const { return ToQuaternion(rotations[j], wxyz); }
  Vector3<T> Linear(const std::array<const T *, CTS_MAX_ORDER> &knots, size_t derivative) const;
  void LinearParts(unsigned parts, State<T> *state) const;
  void So3(unsigned parts, State<T> *state) const;
  void Se3(unsigned parts, State<T> *state) const;
  void AxisAngle(unsigned parts, State<T> *state) const;
  Twist<T> Difference(size_t j) const;  // Log(T_(j-1)^-1 T_j)
  static Pose<T> Exp(const Twist<T> &twist, const S &factor);
};

}  // namespace ctspline::autodiff

#endif
