#include "shim/correction.h"

#include <Eigen/Cholesky>
#include <Eigen/Core>
#include <algorithm>
#include <cmath>
#include <vector>

#include "cost_functions/blocks.h"
#include "cost_functions/kernels.h"

namespace ctspline::shim {
namespace {

using Matrix = Eigen::Matrix<double, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor>;
using Vector = Eigen::VectorXd;

// Two derivatives are the same within this fraction, beyond rounding. It is well above the error of
// central differences, and too small to slow a solve.
constexpr double kTolerance = 1e-5;

// The relative rounding error of a Plus of some dozen operations.
constexpr double kRounding = 1e-15;

// A difference with more rounding error than this proves nothing.
constexpr double kMostRounding = 0.01;

// The truncation error of a longer central difference would near that tolerance.
constexpr double kLongestStep = 1e-3;

// For a manifold that stops at a limit, or bends too sharply for the usual step.
constexpr double kOneSidedStep = 1e-8;

// Besides the block's own values, a manifold is tried at two points this far from them, in radians
// for a rotation. At the identity, a step on the left is one on the right, and a padded identity
// can be true; no one block is near the identity at both.
constexpr double kDetour = 0.4;
constexpr int kSamples = 3;

// No two entries are alike, and no two variants parallel. So a difference along one, at a point
// reached along another, tells any two of our families apart.
Vector GeneralDirection(int size, int variant) {
  Vector direction(size);
  for (int i = 0; i < size; ++i)
    direction[i] = std::cos(0.5 + 2.1 * i * (1 + 0.1 * i) + 1.1 * variant);
  return direction;
}

// Of a tall matrix. A column of zeros gives a row of zeros.
Matrix PseudoInverse(const Matrix &A) {
  const Eigen::LDLT<Matrix> normal(Matrix(A.transpose().lazyProduct(A)));
  Matrix inverse = A.transpose();
  for (int i = 0; i < inverse.cols(); ++i) inverse.col(i) = normal.solve(Vector(inverse.col(i)));
  return inverse;
}

// A manifold at one point.
class Point {
 public:
  Point(const ceres::Manifold &manifold, const double *values, QuaternionPlace quaternion)
      : manifold_(&manifold),
        quaternion_at_(quaternion.at),
        x_(Eigen::Map<const Vector>(values, manifold.AmbientSize())),
        P_(x_.size(), manifold.TangentSize()),
        magnitude_(std::max(1.0, x_.lpNorm<Eigen::Infinity>())),
        // It balances truncation against rounding, which grows with the distance from the origin.
        step_(std::min(std::cbrt(kRounding * magnitude_), kLongestStep)),
        ok_(x_.allFinite() && manifold.PlusJacobian(values, P_.data()) && P_.allFinite()) {}

  bool ok() const { return ok_; }
  const Vector &x() const { return x_; }
  const Matrix &P() const { return P_; }

  // D times a direction; NaN if Plus fails.
  Vector Slope(const Vector &direction) const {
    return (Plus(step_ * direction) - Plus(-step_ * direction)) / (2 * step_);
  }

  Matrix TrueJacobian() const {
    Matrix D(P_.rows(), P_.cols());
    for (int i = 0; i < P_.cols(); ++i) D.col(i) = Slope(Vector::Unit(P_.cols(), i));
    return D;
  }

  // D P^+
  Matrix Factor() const {
    const Matrix inverse = PseudoInverse(P_);
    return TrueJacobian().lazyProduct(inverse);
  }

  bool Agree(const Vector &slope, const Vector &claimed) const {
    return Agree(slope, claimed, step_);
  }

  bool HasTrueJacobian() const {
    for (int i = 0; i < P_.cols(); ++i) {
      const Vector axis = Vector::Unit(P_.cols(), i);
      const auto agrees_by = [&](double step) {
        return Agree((Plus(step * axis) - x_) / step, P_.col(i), kOneSidedStep);
      };
      if (Agree(Slope(axis), P_.col(i))) continue;
      if (!agrees_by(kOneSidedStep) && !agrees_by(-kOneSidedStep)) return false;
    }
    return true;
  }

 private:
  // A quaternion's sign and norm mean nothing, so a Plus may change them. This undoes that.
  Vector Plus(const Vector &delta) const {
    Vector y(x_.size());
    if (!manifold_->Plus(x_.data(), delta.data(), y.data())) y.setConstant(NAN);
    if (quaternion_at_ < 0) return y;
    const auto q = x_.segment<4>(quaternion_at_);
    y.segment<4>(quaternion_at_) *= q.squaredNorm() / q.dot(y.segment<4>(quaternion_at_));
    return y;
  }

  bool Agree(const Vector &slope, const Vector &claimed, double step) const {
    for (int i = 0; i < slope.size(); ++i) {
      const bool in_quaternion =
          quaternion_at_ >= 0 && i >= quaternion_at_ && i < quaternion_at_ + 4;
      const double rounding = kRounding * (in_quaternion ? 1 : magnitude_) / step;
      const double allowed =
          kTolerance * (1 + std::abs(claimed[i])) + std::min(rounding, kMostRounding);
      if (!(std::abs(slope[i] - claimed[i]) <= allowed)) return false;
    }
    return true;
  }

  const ceres::Manifold *manifold_;
  int quaternion_at_;
  Vector x_;
  Matrix P_;
  double magnitude_, step_;
  bool ok_;
};

// A point, with the slope of Plus along the general direction and what PlusJacobian makes of that.
struct Sample {
  Point point;
  Vector slope, claimed;
};

// The first is at Plus(values, 0), which allows for a Plus that normalises.
std::vector<Sample> TakeSamples(const ceres::Manifold &manifold, const double *values,
                                QuaternionPlace quaternion) {
  const Vector direction = GeneralDirection(manifold.TangentSize(), 0);
  std::vector<Sample> samples;
  samples.reserve(kSamples);
  Vector x(manifold.AmbientSize());
  for (int i = 0; i < kSamples; ++i) {
    const Vector delta = (i == 0 ? 0 : kDetour) * GeneralDirection(manifold.TangentSize(), i);
    if (!manifold.Plus(values, delta.data(), x.data())) break;
    Point point(manifold, x.data(), quaternion);
    if (!point.ok()) break;
    Vector slope = point.Slope(direction), claimed = point.P().lazyProduct(direction);
    samples.push_back({std::move(point), std::move(slope), std::move(claimed)});
  }
  return samples;
}

// Whether Ceres, handed the corrected Jacobian of the identity function, would get the true slope.
bool Works(const Correction &correction, const std::vector<Sample> &samples) {
  return std::all_of(samples.begin(), samples.end(), [&](const Sample &sample) {
    if (correction.kind == Correction::kNone)
      return sample.point.Agree(sample.slope, sample.claimed);
    const Eigen::Index size = sample.slope.size();
    Matrix J = Matrix::Identity(size, size);
    return correction.Apply(sample.point.x().data(), static_cast<int>(size), J.data()) &&
           sample.point.Agree(sample.slope, J.lazyProduct(sample.claimed));
  });
}

// Every family for a block of 4 or 7 numbers, in every layout that is still possible.
std::vector<cts_padding> Families(int size, QuaternionPlace known) {
  struct Columns {
    uint8_t turn_at, shift_at;
  };
  constexpr Columns kColumns[] = {{0, 4}, {3, 0}, {0, 3}, {4, 0}, {1, 4}, {4, 1}};
  std::vector<cts_padding> families;
  for (unsigned bits = 0; bits < (size == 7 ? 32U : 8U); ++bits) {
    cts_padding family = {};
    family.size = static_cast<uint8_t>(size);
    family.left = (bits & 1) != 0;
    family.half_angle = (bits & 2) != 0;
    family.wxyz = (bits & 4) != 0;
    family.se3 = (bits & 8) != 0;
    family.quaternion_at = (bits & 16) != 0 ? 3 : 0;
    family.position_at = (bits & 16) != 0 ? 0 : 4;
    if (known.at >= 0 && (known.at != family.quaternion_at || known.wxyz != family.wxyz)) continue;
    for (const Columns &columns : kColumns) {
      family.turn_at = columns.turn_at;
      family.shift_at = columns.shift_at;
      family.in_place = !family.se3 && family.turn_at == family.quaternion_at &&
                        family.shift_at == family.position_at;
      families.push_back(family);
      if (size == 4) break;
    }
  }
  return families;
}

bool FindFamily(const std::vector<Sample> &samples, const Correction &likely, Correction *found) {
  const int size = found->manifold->AmbientSize();
  if (samples.size() < kSamples || (size != 4 && size != 7)) return false;
  found->kind = Correction::kPadded;
  found->padding = likely.padding;
  if (likely.padding.size == size && Works(*found, samples)) return true;
  for (const cts_padding &family : Families(size, found->quaternion)) {
    found->padding = family;
    if (Works(*found, samples)) return true;
  }
  return false;
}

}  // namespace

QuaternionPlace QuaternionOf(cts_manifold manifold, int offset) {
  const int at = cts_quaternion_offset(manifold);
  return {at < 0 ? at : offset + at, manifold == CTS_MANIFOLD_WXYZ ||
                                         manifold == CTS_MANIFOLD_WXYZ_POSITION ||
                                         manifold == CTS_MANIFOLD_POSITION_WXYZ};
}

bool Correction::Apply(const double *x, int rows, double *jacobian) const {
  if (kind == kPadded) {
    cts_padding only = padding;
    only.block = 0;
    cts_kernels_for(CTS_ISA_BEST)->pad(&only, 1, rows, &x, &jacobian);
  }
  if (kind != kNumeric) return true;
  const Point point(*manifold, x, quaternion);
  if (!point.ok()) return false;
  Eigen::Map<Matrix> J(jacobian, rows, manifold->AmbientSize());
  const Matrix factor = point.Factor();
  J = Matrix(J.lazyProduct(factor));
  return J.allFinite();
}

Tangent FindTangent(const ceres::Manifold *manifold, const Correction &correction, const double *x,
                    int size) {
  Matrix D = Matrix::Identity(size, size);
  if (manifold != nullptr) {
    const Point point(*manifold, x, correction.quaternion);
    correction.Apply(x, size, D.data());
    D = Matrix(D.lazyProduct(point.P()));
  }
  const Matrix inverse = PseudoInverse(D);
  Tangent tangent = {{inverse.data(), inverse.data() + inverse.size()}};
  for (int at = 0; (size == 4 || size == 7) && D.cols() == size - 1 && at + 4 <= size; at += 3) {
    const Eigen::Map<const Eigen::RowVector4d> q(x + at);
    const bool is_unit = std::abs(q.norm() - 1) < kTolerance;
    if (is_unit && q.lazyProduct(D.middleRows(at, 4)).norm() < kTolerance)
      tangent.quaternion_at = at;
  }
  return tangent;
}

cts_status FindCorrection(const ceres::Manifold &manifold, const double *values,
                          QuaternionPlace quaternion, const char *name, const Correction &likely,
                          Correction *correction, cts_error *error) {
  Correction found;
  found.manifold = &manifold;
  found.quaternion = quaternion;
  *correction = {};
  if (manifold.TangentSize() == 0) return CTS_OK;
  const std::vector<Sample> samples = TakeSamples(manifold, values, quaternion);
  if (samples.empty()) {
    return CTS_INVALID(error, "the manifold of %s fails at its values, in Plus or in PlusJacobian",
                       name);
  }
  if (Works(found, samples)) return CTS_OK;
  if (!FindFamily(samples, likely, &found)) {
    const auto is_true = [](const Sample &sample) { return sample.point.HasTrueJacobian(); };
    if (std::all_of(samples.begin(), samples.end(), is_true)) return CTS_OK;
    found.kind = Correction::kNumeric;
    if (!Works(found, {samples[0]})) {
      return CTS_INVALID(
          error,
          "the manifold of %s cannot be made right: its Plus moves along a direction "
          "that its PlusJacobian drops, or has no derivative at its values",
          name);
    }
  }
  *correction = found;
  return CTS_OK;
}

}  // namespace ctspline::shim
