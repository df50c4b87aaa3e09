// The manifolds that other people's pipelines have.
#ifndef CTSPLINE_TESTS_SHIM_HABITS_H
#define CTSPLINE_TESTS_SHIM_HABITS_H

#include <ceres/jet.h>
#include <ceres/manifold.h>

#include <Eigen/Geometry>
#include <array>

#include "tests/shim/support.h"

namespace test {

enum class Claim { kTrue, kPadded, kPaddedInTheMiddle, kScrambled, kDropsAColumn };

// A step on a quaternion or a pose, as some pipeline takes it.
struct Habit {
  cts_layout layout = {};
  bool whole = true, left = false, half_angle = false, se3 = false, turn_first = false;
  bool keeps_w_positive = false, holds_roll = false;
  bool exponential = false;  // Otherwise it normalises a step of first order. The slopes are equal.
  Claim claim = Claim::kPadded;
};

class Step final : public ceres::Manifold {
 public:
  explicit Step(const Habit &habit) : h_(habit) {}
  int AmbientSize() const override { return h_.whole ? 7 : 4; }
  int TangentSize() const override { return AmbientSize() - 1; }

  bool Plus(const double *x, const double *delta, double *sum) const override {
    Move(x, delta, sum);
    Eigen::Map<Eigen::Vector4d> q(sum + QuaternionAt());
    q.normalize();
    if (h_.keeps_w_positive && q[h_.layout.wxyz ? 0 : 3] < 0) q = -q;
    return true;
  }

  bool PlusJacobian(const double *x, double *jacobian) const override {
    const int columns = TangentSize();
    std::array<ceres::Jet<double, 6>, 7> point, delta, sum;
    for (int i = 0; i < AmbientSize(); ++i) point[size_t(i)] = ceres::Jet<double, 6>(x[i]);
    for (int i = 0; i < 6; ++i) delta[size_t(i)] = {0, i};
    Move(point.data(), delta.data(), sum.data());
    for (int row = 0; row <= columns; ++row) {
      for (int c = 0; c < columns; ++c) {
        const double entries[] = {
            sum[size_t(row)].v[c], double(row == c), double(row == (c < 3 ? c : c + 1)),
            double(row == c) + 0.3 * (row == c + 1) * x[QuaternionAt()], double(row == c && c > 0)};
        jacobian[row * columns + c] = entries[static_cast<int>(h_.claim)];
      }
    }
    return true;
  }

  bool Minus(const double *, const double *, double *) const override { return false; }
  bool MinusJacobian(const double *, double *) const override { return false; }

 private:
  int QuaternionAt() const { return h_.whole && h_.layout.position_first ? 3 : 0; }

  template <typename T>
  void Move(const T *x, const T *delta, T *sum) const {
    const int w = h_.layout.wxyz ? 1 : 0, at = QuaternionAt(),
              turn_at = h_.whole && !h_.turn_first ? 3 : 0;
    Eigen::Quaternion<T> q, step;
    for (int i = 0; i < 4; ++i) q.coeffs()[i] = x[at + (i + w) % 4];
    step.w() = T(1);
    for (int i = 0; i < 3; ++i) step.vec()[i] = delta[turn_at + i] * (h_.half_angle ? 1 : 0.5);
    if constexpr (std::is_same_v<T, double>) {
      if (h_.exponential) quaternion_from_rotation_vector(delta + turn_at, step.coeffs().data());
    }
    if (h_.holds_roll) step.x() = T(0);
    step.normalize();
    const Eigen::Quaternion<T> turned = h_.left ? step * q : q * step;
    for (int i = 0; i < 4; ++i) sum[at + (i + w) % 4] = turned.coeffs()[i];
    if (!h_.whole) return;
    using Vector = Eigen::Matrix<T, 3, 1>;
    const Vector p(x + (at == 0 ? 4 : 0)), shift(delta + 3 - turn_at);
    Eigen::Map<Vector> moved(sum + (at == 0 ? 4 : 0));
    moved = !h_.se3   ? Vector(p + shift)
            : h_.left ? Vector(step * p + shift)
                      : Vector(p + q * shift);
  }

  Habit h_;
};

inline Habit Vins() {
  Habit habit;
  habit.layout.position_first = true;
  return habit;
}

}  // namespace test

#endif
