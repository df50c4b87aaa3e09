// Time derivatives by the product rule on matrices, eq. 30 to 32 of Sommer et al. 2020: the first
// takes O(k^2) products and the second O(k^3).
#include <vector>

#include "shim/autodiff/segment.h"

namespace ctspline::autodiff {
namespace {

// The 4x4 matrix [R t; 0 corner], whose corner is 1 for a pose and 0 for a derivative of one. On
// SO(3), t is left alone.
template <typename T>
struct Matrix {
  Eigen::Matrix<T, 3, 3> R;
  Vector3<T> t;
  bool corner;
};

template <typename T>
CTS_FLATTEN [[gnu::noinline]] Matrix<T> Multiply(const Matrix<T> &a, const Matrix<T> &b, bool se3) {
  Matrix<T> product;
  product.corner = a.corner && b.corner;
  for (int row = 0; row < 3; ++row) {
    const auto times = [&](const auto &column) {
      return T(a.R(row, 0) * column[0] + a.R(row, 1) * column[1] + a.R(row, 2) * column[2]);
    };
    for (int column = 0; column < 3; ++column) product.R(row, column) = times(b.R.col(column));
    product.t[row] = !se3 ? T(0.0) : b.corner ? T(times(b.t) + a.t[row]) : times(b.t);
  }
  return product;
}

template <typename T>
CTS_FLATTEN [[gnu::noinline]] void AddScaled(const Matrix<T> &b, double s, Matrix<T> *a) {
  for (int i = 0; i < 9; ++i) a->R(i) += b.R(i) * s;
  for (int i = 0; i < 3; ++i) a->t[i] += b.t[i] * s;
}

template <typename T>
Matrix<T> Zero() {
  return {Eigen::Matrix<T, 3, 3>::Zero(), Vector3<T>::Zero(), false};
}

template <typename T>
Matrix<T> Hat(const Twist<T> &twist) {
  Matrix<T> hat = Zero<T>();
  for (int i = 0; i < 3; ++i) {
    hat.R((i + 2) % 3, (i + 1) % 3) = twist.angular[i];
    hat.R((i + 1) % 3, (i + 2) % 3) = -twist.angular[i];
  }
  hat.t = twist.linear;
  return hat;
}

// The vector of the skew-symmetric part of R^T M.
template <typename T>
Vector3<T> Vee(const Matrix<T> &X, const Matrix<T> &M) {
  const Matrix<T> body = Multiply({X.R.transpose(), X.t, true}, M, false);
  return {0.5 * (body.R(2, 1) - body.R(1, 2)), 0.5 * (body.R(0, 2) - body.R(2, 0)),
          0.5 * (body.R(1, 0) - body.R(0, 1))};
}

}  // namespace

template <typename T, typename S>
void Segment<T, S>::EvaluateByProductRule(unsigned parts, State<T> *state) const {
  using G = Geometry<T>;
  const bool se3 = kind == CTS_KIND_SE3 && parts & CTS_LINEAR_PARTS;
  const int length = cts_run_length(se3 ? parts : parts & CTS_ANGULAR_PARTS);
  if (length < 2 || kind == CTS_KIND_AXIS_ANGLE) return Evaluate(parts, state);

  // Each factor with its first and second derivatives; the first knot is factor 0.
  std::vector<std::array<Matrix<T>, 3>> A(order);
  state->rotation = G::Normalized(Knot(0));
  A[0][0] = {state->rotation.toRotationMatrix(), Vector3<T>::Zero(), true};
  for (size_t j = 1; j < order; ++j) {
    const Twist<T> d =
        se3 ? Difference(j)
            : Twist<T>{G::Log(G::Multiply(Knot(j - 1).conjugate(), Knot(j))), A[0][0].t};
    const Pose<T> factor =
        se3 ? Exp(d, lambda[0][j]) : Pose<T>{G::Exp(d.angular * lambda[0][j]), d.linear};
    if (parts & CTS_PART_ROTATION) state->rotation = G::Multiply(state->rotation, factor.rotation);
    A[j] = {Matrix<T>{factor.rotation.toRotationMatrix(), factor.position, true}, Zero<T>(),
            Zero<T>()};
    const Matrix<T> AD = Multiply(A[j][0], Hat(d), se3);
    AddScaled(AD, lambda[1][j], &A[j][1]);  // Eq. 31.
    if (length < 3) continue;
    AddScaled(AD, lambda[2][j], &A[j][2]);
    AddScaled(Multiply(A[j][1], Hat(d), se3), lambda[1][j], &A[j][2]);
  }

  // The product with factors a and b differentiated; 0 stands for neither.
  const auto product = [&](size_t a, size_t b) {
    Matrix<T> result = A[0][0];
    for (size_t j = 1; j < order; ++j)
      result = Multiply(result, A[j][size_t{j == a} + size_t{j == b}], se3);
    return result;
  };
  const Matrix<T> X = product(0, 0);
  Matrix<T> dX = Zero<T>(), ddX = Zero<T>();
  for (size_t a = 1; a < order; ++a) {
    AddScaled(product(a, 0), 1, &dX);
    for (size_t b = a; length > 2 && b < order; ++b) AddScaled(product(a, b), a == b ? 1 : 2, &ddX);
  }
  state->omega = Vee(X, dX);
  if (length > 2) state->alpha = Vee(X, ddX);
  if (!se3) return LinearParts(parts, state);
  state->linear = {X.t + ToVector(positions[0]), dX.t, ddX.t};
}

template void Segment<double, double>::EvaluateByProductRule(unsigned, State<double> *) const;
template void Segment<Jet, double>::EvaluateByProductRule(unsigned, State<Jet> *) const;

}  // namespace ctspline::autodiff
