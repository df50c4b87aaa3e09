#include "shim/autodiff/trajectory.h"

namespace ctspline::autodiff {
namespace {

using Polynomials =
    Eigen::Matrix<long double, Eigen::Dynamic, Eigen::Dynamic, 0, CTS_MAX_ORDER, CTS_MAX_ORDER>;

// Row j holds B_j as a polynomial in u - origin, by Qin's recursion on the basis matrix. Expanding
// about the instant itself makes the first columns its Taylor coefficients.
Polynomials BasisAbout(int order, long double origin) {
  Polynomials basis = Polynomials::Ones(1, 1);
  for (int k = 1; k < order; ++k) {
    Polynomials next = Polynomials::Zero(k + 1, k + 1);
    for (int j = 0; j < k; ++j) {
      const long double rise = (origin + (k - 1 - j)) / k;
      next.row(j).head(k) += (1 - rise) * basis.row(j);
      next.row(j).tail(k) -= basis.row(j) / k;
      next.row(j + 1).head(k) += rise * basis.row(j);
      next.row(j + 1).tail(k) += basis.row(j) / k;
    }
    basis = next;
  }
  return basis;
}

}  // namespace

Trajectory::Trajectory(const cts_sample &sample)
    : knots_(sample.knots), order_(sample.order), lambda_(sample.order, 3) {
  const auto spacing_ns = static_cast<long double>(sample.spacing_ns);
  const Polynomials basis = BasisAbout(order_, sample.elapsed_ns / spacing_ns);
  lambda_.setZero();
  long double scale = 1;
  for (int n = 0; n < lambda_.cols() && n < order_; ++n) {
    for (int j = 0; j < order_; ++j) {
      lambda_(j, n) = static_cast<double>(scale * basis.col(n).tail(order_ - j).sum());
    }
    scale *= (n + 1) * 1e9L / spacing_ns;
  }
}

template <typename T>
void Trajectory::Angular(const T *const *parameters, Quaternion<T> *rotation,
                         Vector3<T> *omega) const {
  Quaternion<T> previous = ReadQuaternion(parameters, knots_, 0);
  if (rotation != nullptr) *rotation = Normalized(previous);
  for (int j = 1; j < order_; ++j) {
    const Quaternion<T> knot = ReadQuaternion(parameters, knots_, j);
    const Vector3<T> d = Log<T>(previous.conjugate() * knot);
    previous = knot;
    if (rotation != nullptr || j > 1) {
      const Quaternion<T> A = Exp<T>(d * lambda_(j, 0));
      if (rotation != nullptr) *rotation *= A;  // Eq. 28.
      if (omega != nullptr && j > 1) *omega = A.conjugate() * *omega + d * lambda_(j, 1);  // 38.
    }
    if (omega != nullptr && j == 1) *omega = d * lambda_(j, 1);
  }
}

template <typename T>
Vector3<T> Trajectory::Linear(const T *const *parameters, int derivative) const {
  Vector3<T> sum = Vector3<T>::Zero();
  if (derivative == 0) sum = ReadVector(parameters, knots_.position, 0);
  for (int j = 1; j < order_; ++j) {  // Eq. 22.
    sum += (ReadVector(parameters, knots_.position, j) -
            ReadVector(parameters, knots_.position, j - 1)) *
           lambda_(j, derivative);
  }
  return sum;
}

template void Trajectory::Angular(const double *const *, Quaternion<double> *,
                                  Vector3<double> *) const;
template void Trajectory::Angular(const Jet *const *, Quaternion<Jet> *, Vector3<Jet> *) const;
template Vector3<double> Trajectory::Linear(const double *const *, int) const;
template Vector3<Jet> Trajectory::Linear(const Jet *const *, int) const;

}  // namespace ctspline::autodiff
