// Time derivatives by the product rule on matrices, eq. 30 to 32 of Sommer et al. 2020: the first
// takes O(k^2) products and the second O(k^3).
#include <type_traits>
#include <vector>

#include "shim/autodiff/segment.h"

namespace ctspline::autodiff {
namespace {

// The 4x4 matrix [R t; 0 corner], whose corner is 1 for a pose and 0 for a derivative of one. On
// SO(3) there is only R.
template <typename T, bool kSe3>
struct Matrix {
  static constexpr int kColumns = kSe3 ? 4 : 3;

  // Zero. A Jet starts as that, and a double does not.
  Matrix() {
    if constexpr (std::is_same_v<T, double>) top.setZero();
  }

  Eigen::Matrix<T, 3, kColumns> top;
  bool corner = false;
};

template <typename T, bool kSe3>
CTS_FLATTEN [[gnu::noinline]] void Multiply(const Matrix<T, kSe3> &a, const Matrix<T, kSe3> &b,
                                            Matrix<T, kSe3> *product) {
  product->corner = a.corner && b.corner;
  for (int row = 0; row < 3; ++row) {
    for (int column = 0; column < b.kColumns; ++column) {
      product->top(row, column) = a.top(row, 0) * b.top(0, column) +
                                  a.top(row, 1) * b.top(1, column) +
                                  a.top(row, 2) * b.top(2, column);
    }
    if (kSe3 && b.corner) product->top(row, b.kColumns - 1) += a.top(row, a.kColumns - 1);
  }
}

// a hat(twist), skipping the hat's zeros.
template <typename T, bool kSe3>
CTS_FLATTEN [[gnu::noinline]] void MultiplyByHat(const Matrix<T, kSe3> &a, const Twist<T> &twist,
                                                 Matrix<T, kSe3> *product) {
  for (int row = 0; row < 3; ++row) {
    for (int column = 0; column < 3; ++column) {
      const int i = (column + 1) % 3, j = (column + 2) % 3;
      product->top(row, column) =
          a.top(row, i) * twist.angular[j] - a.top(row, j) * twist.angular[i];
    }
    if constexpr (kSe3) {
      product->top(row, 3) = a.top(row, 0) * twist.linear[0] + a.top(row, 1) * twist.linear[1] +
                             a.top(row, 2) * twist.linear[2];
    }
  }
}

template <typename T, bool kSe3>
CTS_FLATTEN [[gnu::noinline]] void AddScaled(const Matrix<T, kSe3> &b, double s,
                                             Matrix<T, kSe3> *a) {
  for (int i = 0; i < b.top.size(); ++i) a->top(i) += b.top(i) * s;
}

template <typename T, bool kSe3>
CTS_FLATTEN [[gnu::noinline]] void SetRotation(const Quaternion<T> &unit, Matrix<T, kSe3> *a) {
  const T *v = unit.coeffs().data();
  for (int axis = 0; axis < 3; ++axis) {
    const int i = (axis + 1) % 3, j = (axis + 2) % 3;
    const T symmetric = v[i] * v[j], skew = unit.w() * v[axis];
    a->top(axis, axis) = 1.0 - 2.0 * (v[i] * v[i] + v[j] * v[j]);
    a->top(i, j) = 2.0 * (symmetric - skew);
    a->top(j, i) = 2.0 * (symmetric + skew);
  }
}

// The vector of the skew-symmetric part of R^T M, where R is the rotation of X.
template <typename T, bool kSe3>
CTS_FLATTEN [[gnu::noinline]] Vector3<T> Vee(const Matrix<T, kSe3> &X, const Matrix<T, kSe3> &M) {
  Vector3<T> vee;
  for (int axis = 0; axis < 3; ++axis) {
    const int i = (axis + 1) % 3, j = (axis + 2) % 3;
    vee[axis] = 0.5 * (X.top.col(j).dot(M.top.col(i)) - X.top.col(i).dot(M.top.col(j)));
  }
  return vee;
}

// The product of a segment's factors A_j, which leads from its first knot to the pose.
template <typename T, bool kSe3>
class Product {
 public:
  using M = Matrix<T, kSe3>;

  // With the factors' derivatives below the `length`th.
  Product(const Segment<T, double> &segment, int length)
      : count_(segment.order - 1), factors_(count_ * static_cast<size_t>(length)) {
    using G = Geometry<T>;
    for (size_t j = 1; j < segment.order; ++j) {
      Twist<T> d;
      Pose<T> step;
      M &A = Factor(j - 1, 0);
      if constexpr (kSe3) {
        d = segment.Difference(j);
        step = segment.Exp(d, segment.lambda[0][j]);
        A.top.col(3) = step.position;
      } else {
        d.angular = G::Log(G::Multiply(segment.Knot(j - 1).conjugate(), segment.Knot(j)));
        step.rotation = G::Exp(d.angular * segment.lambda[0][j]);
      }
      rotation_ = j == 1 ? step.rotation : G::Multiply(rotation_, step.rotation);
      SetRotation(step.rotation, &A);
      A.corner = true;

      M &AD = scratch_[0], &ADD = scratch_[1];  // Eq. 31.
      const double rate = segment.lambda[1][j];
      MultiplyByHat(A, d, &AD);
      AddScaled(AD, rate, &Factor(j - 1, 1));
      if (length < 3) continue;
      MultiplyByHat(AD, d, &ADD);
      AddScaled(AD, segment.lambda[2][j], &Factor(j - 1, 2));
      AddScaled(ADD, rate * rate, &Factor(j - 1, 2));
    }
  }

  const Quaternion<T> &rotation() const { return rotation_; }

  M Value() { return Term(kNone, kNone); }

  M FirstDerivative() {
    M sum;
    for (size_t a = 0; a < count_; ++a) AddScaled(Term(a, kNone), 1, &sum);
    return sum;
  }

  M SecondDerivative() {
    M sum;
    for (size_t a = 0; a < count_; ++a) {
      for (size_t b = a; b < count_; ++b) AddScaled(Term(a, b), a == b ? 1 : 2, &sum);
    }
    return sum;
  }

 private:
  static constexpr size_t kNone = CTS_MAX_ORDER;

  M &Factor(size_t j, size_t derivative) { return factors_[derivative * count_ + j]; }

  // The product with factors a and b differentiated. It lasts until the next call.
  const M &Term(size_t a, size_t b) {
    const auto factor = [&](size_t j) -> const M & {
      return Factor(j, size_t{j == a} + size_t{j == b});
    };
    const M *product = &factor(0);
    for (size_t j = 1; j < count_; ++j) {
      Multiply(*product, factor(j), &scratch_[j % 2]);
      product = &scratch_[j % 2];
    }
    return *product;
  }

  size_t count_;
  std::vector<M> factors_;
  Quaternion<T> rotation_;
  std::array<M, 2> scratch_;
};

template <typename T, bool kSe3>
void Differentiate(const Segment<T, double> &segment, unsigned parts, int length, State<T> *state) {
  using G = Geometry<T>;
  Product<T, kSe3> product(segment, length);
  Matrix<T, kSe3> X;
  SetRotation(product.rotation(), &X);
  Quaternion<T> first;
  if (kSe3 || parts & CTS_PART_ROTATION) {
    first = G::Normalized(segment.Knot(0));
    state->rotation = G::Multiply(first, product.rotation());
  }
  const auto set_linear = [&](size_t n, const Matrix<T, kSe3> &derivative) {
    if (kSe3) state->linear[n] = G::Rotate(first, derivative.top.template rightCols<1>());
  };
  if (kSe3 && parts & CTS_PART_POSITION) {
    set_linear(0, product.Value());
    state->linear[0] += ToVector(segment.positions[0]);
  }
  if (parts & (CTS_PART_ANGULAR_VELOCITY | CTS_PART_VELOCITY)) {
    const Matrix<T, kSe3> dX = product.FirstDerivative();
    state->omega = Vee(X, dX);
    set_linear(1, dX);
  }
  if (length > 2) {
    const Matrix<T, kSe3> ddX = product.SecondDerivative();
    state->alpha = Vee(X, ddX);
    set_linear(2, ddX);
  }
}

}  // namespace

template <typename T, typename S>
void Segment<T, S>::EvaluateByProductRule(unsigned parts, State<T> *state) const {
  const bool se3 = kind == CTS_KIND_SE3 && parts & CTS_LINEAR_PARTS;
  const int length = cts_run_length(se3 ? parts : parts & CTS_ANGULAR_PARTS);
  if (length < 2 || kind == CTS_KIND_AXIS_ANGLE) return Evaluate(parts, state);
  if (se3) return Differentiate<T, true>(*this, parts, length, state);
  Differentiate<T, false>(*this, parts & CTS_ANGULAR_PARTS, length, state);
  LinearParts(parts, state);
}

template void Segment<double, double>::EvaluateByProductRule(unsigned, State<double> *) const;
template void Segment<Jet, double>::EvaluateByProductRule(unsigned, State<Jet> *) const;

}  // namespace ctspline::autodiff
