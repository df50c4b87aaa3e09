#include "shim/autodiff/geometry.h"

namespace ctspline::autodiff {

template <typename T>
auto Geometry<T>::Multiply(const Q &a, const Q &b) -> Q {
  return a * b;
}

template <typename T>
auto Geometry<T>::Cross(const V &a, const V &b) -> V {
  return a.cross(b);
}

template <typename T>
auto Geometry<T>::Rotate(const Q &unit, const V &v) -> V {
  return unit * v;
}

template <typename T>
auto Geometry<T>::RotateBack(const Q &unit, const V &v) -> V {
  return unit.conjugate() * v;
}

// Eigen's own leaves a zero quaternion as it is, which would then pass for a rotation.
template <typename T>
auto Geometry<T>::Normalized(const Q &q) -> Q {
  return Q(q.coeffs() * T(1.0 / ceres::sqrt(q.squaredNorm())));
}

template <typename T>
auto Geometry<T>::Exp(const V &omega) -> Q {
  const T angle2 = omega.squaredNorm();
  const bool tiny = Value(angle2) < kTinyAngle2;
  const T angle = tiny ? angle2 : ceres::sqrt(angle2), half = 0.5 * angle;
  const T scale = tiny ? T(0.5 - angle2 / 48.0) : T(ceres::sin(half) / angle);
  return Q(tiny ? T(1.0 - angle2 / 8.0) : ceres::cos(half), scale * omega.x(), scale * omega.y(),
           scale * omega.z());
}

template <typename T>
auto Geometry<T>::Log(const Q &q) -> V {
  const T sine2 = q.vec().squaredNorm();
  if (Value(sine2) < kTinyAngle2 * Value(q.w()) * Value(q.w())) {
    return q.vec() * T((2.0 - sine2 / (1.5 * q.w() * q.w())) / q.w());
  }
  const T sine = ceres::sqrt(sine2);
  const T half = Value(q.w()) < 0 ? ceres::atan2(-sine, -q.w()) : ceres::atan2(sine, q.w());
  return q.vec() * T(2.0 * half / sine);
}

template <typename T>
void Geometry<T>::Tails(const T &x2, int last, T *tails) {
  const auto factorial = [](int n) {
    double product = 1;
    while (n > 1) product *= n--;
    return product;
  };
  if (Value(x2) > 1) {
    const T x = ceres::sqrt(x2), inverse = 1.0 / x2;
    tails[0] = ceres::cos(x);
    tails[1] = ceres::sin(x) / x;
    for (int n = 2; n <= last; ++n) tails[n] = (1 / factorial(n - 2) - tails[n - 2]) * inverse;
    return;
  }
  // Nearer zero those cancel. Sum the last two series, and their slopes, in plain numbers.
  for (int n = last - 1; n <= last; ++n) {
    double sum = 1, slope = 0;
    for (int i = n + 18; i > n; i -= 2) {
      const double ratio = -1.0 / (i * (i - 1));
      slope = ratio * (sum + Value(x2) * slope);
      sum = 1 + ratio * Value(x2) * sum;
    }
    tails[n] = (sum + slope * (x2 - Value(x2))) * (1 / factorial(n));
  }
  for (int n = last - 2; n >= 0; --n) tails[n] = 1 / factorial(n) - x2 * tails[n + 2];
}

template struct Geometry<double>;
template struct Geometry<Jet>;
template struct Geometry<TimeJet>;

}  // namespace ctspline::autodiff
