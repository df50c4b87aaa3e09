// The twins' scalar types and rotations.
#ifndef CTS_AUTODIFF_GEOMETRY_H
#define CTS_AUTODIFF_GEOMETRY_H

#include <ceres/jet.h>

#include <Eigen/Core>
#include <Eigen/Geometry>

#include "cost_functions/spline/sample.h"

// GCC otherwise leaves much of the Jets' arithmetic out of line, at half the speed.
#if defined(__SANITIZE_ADDRESS__) || defined(__SANITIZE_THREAD__)
#define CTS_FLATTEN
#else
#define CTS_FLATTEN [[gnu::flatten]]
#endif

namespace ctspline::autodiff {

// Derivatives a pass: the fastest overall of 4 (Ceres' default), 8, 12 and 24.
constexpr int kStride = 12;
using Jet = ceres::Jet<double, kStride>;
using TimeJet = ceres::Jet<double, 1>;

inline double Value(double x) { return x; }
template <int N>
double Value(const ceres::Jet<double, N> &x) {
  return x.a;
}

template <typename T>
using Vector3 = Eigen::Matrix<T, 3, 1>;
template <typename T>
using Quaternion = Eigen::Quaternion<T>;

// Below this squared angle, two Taylor terms are exact and keep the square root away from zero.
constexpr double kTinyAngle2 = 1e-10;

// These are compiled once, for double, Jet and TimeJet.
template <typename T>
struct Geometry {
  using V = Vector3<T>;
  using Q = Quaternion<T>;

  CTS_FLATTEN static Q Multiply(const Q &a, const Q &b);
  CTS_FLATTEN static V Cross(const V &a, const V &b);
  CTS_FLATTEN static V Rotate(const Q &unit, const V &v);
  CTS_FLATTEN static V RotateBack(const Q &unit, const V &v);
  CTS_FLATTEN static Q Normalized(const Q &q);
  CTS_FLATTEN static Q Exp(const V &omega);
  CTS_FLATTEN static V Log(const Q &q);  // Of any norm.

  // The tail of the cosine's or the sine's series from x^n on, over x^n: cos x, sin(x) / x,
  // (1 - cos x) / x^2, (x - sin x) / x^3, ... Writes those up to n = last, which is 2 to 7.
  CTS_FLATTEN static void Tails(const T &x2, int last, T *tails);
};

template <typename T>
const T *SlotValues(const T *const *parameters, cts_slot slot, int knot = 0) {
  return parameters[slot.block + knot] + slot.offset;
}

template <typename T>
Quaternion<T> ToQuaternion(const T *q, bool wxyz) {
  return wxyz ? Quaternion<T>(q[0], q[1], q[2], q[3]) : Quaternion<T>(q[3], q[0], q[1], q[2]);
}

template <typename T>
Eigen::Map<const Vector3<T>> ToVector(const T *v) {
  return Eigen::Map<const Vector3<T>>(v);
}

inline bool Has(cts_slot slot) { return slot.block != CTS_ABSENT; }

}  // namespace ctspline::autodiff

#endif
