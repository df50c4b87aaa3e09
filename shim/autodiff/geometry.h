// The twins' scalar types and rotations.
#ifndef CTS_AUTODIFF_GEOMETRY_H
#define CTS_AUTODIFF_GEOMETRY_H

#include <ceres/jet.h>

#include <Eigen/Core>
#include <Eigen/Geometry>

#include "cost_functions/spline/sample.h"

namespace ctspline::autodiff {

// Derivatives a pass: the fastest overall of 4 (Ceres' default), 8, 12 and 24. The functors are
// also marked `flatten`, since GCC otherwise leaves much of the Jets' arithmetic out of line.
constexpr int kStride = 12;
using Jet = ceres::Jet<double, kStride>;

inline double Value(double x) { return x; }
inline double Value(const Jet &x) { return x.a; }

template <typename T>
using Vector3 = Eigen::Matrix<T, 3, 1>;
template <typename T>
using Quaternion = Eigen::Quaternion<T>;

// Below this squared angle, two Taylor terms are exact and keep the square root away from zero.
constexpr double kTinyAngle2 = 1e-10;

template <typename T>
Quaternion<T> Exp(const Vector3<T> &omega) {
  const T angle2 = omega.squaredNorm();
  Quaternion<T> q;
  if (Value(angle2) < kTinyAngle2) {
    q.w() = 1.0 - angle2 / 8.0;
    q.vec() = omega * T(0.5 - angle2 / 48.0);
  } else {
    const T angle = ceres::sqrt(angle2);
    const T half = 0.5 * angle;
    q.w() = ceres::cos(half);
    q.vec() = omega * T(ceres::sin(half) / angle);
  }
  return q;
}

// For a quaternion of any norm.
template <typename T>
Vector3<T> Log(const Quaternion<T> &q) {
  const T sine2 = q.vec().squaredNorm();
  if (Value(sine2) < kTinyAngle2 * Value(q.w()) * Value(q.w())) {
    return q.vec() * T((2.0 - sine2 / (1.5 * q.w() * q.w())) / q.w());
  }
  const T sine = ceres::sqrt(sine2);
  const T half = Value(q.w()) < 0 ? ceres::atan2(-sine, -q.w()) : ceres::atan2(sine, q.w());
  return q.vec() * T(2.0 * half / sine);
}

// Eigen's own leaves a zero quaternion as it is, which would then pass for a rotation.
template <typename T>
Quaternion<T> Normalized(const Quaternion<T> &q) {
  return Quaternion<T>(q.coeffs() * T(1.0 / ceres::sqrt(q.squaredNorm())));
}

template <typename T>
const T *SlotValues(const T *const *parameters, cts_slot slot, int knot = 0) {
  return parameters[slot.block + knot] + slot.offset;
}

template <typename T>
Eigen::Map<const Vector3<T>> ReadVector(const T *const *parameters, cts_slot slot, int knot = 0) {
  return Eigen::Map<const Vector3<T>>(SlotValues(parameters, slot, knot));
}

template <typename T>
Quaternion<T> ReadQuaternion(const T *const *parameters, cts_pose_slots slots, int knot = 0) {
  const T *q = SlotValues(parameters, slots.rotation, knot);
  return slots.wxyz ? Quaternion<T>(q[0], q[1], q[2], q[3]) : Quaternion<T>(q[3], q[0], q[1], q[2]);
}

inline bool Has(cts_slot slot) { return slot.block != CTS_ABSENT; }

}  // namespace ctspline::autodiff

#endif
