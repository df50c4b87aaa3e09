#include "shim/autodiff/trajectory.h"

#include <algorithm>
#include <cmath>
#include <type_traits>

namespace ctspline::autodiff {
namespace {

// Row j holds lambda_j as a polynomial in the fraction u of a segment, by Qin's recursion on the
// basis matrix.
Eigen::MatrixXd CumulativeBasis(const cts_sample &sample, int segment) {
  const int order = sample.order;
  const auto at = [&](int i) {
    return static_cast<double>(cts_break_ns(&sample, segment + order - 2 + i) -
                               cts_break_ns(&sample, segment + order - 2));
  };
  Eigen::MatrixXd basis = Eigen::MatrixXd::Zero(order, order);
  basis(0, 0) = 1;
  for (int k = 1; k < order; ++k) {
    // Function j splits into a rising share, which goes to function j + 1, and the rest.
    for (int j = k - 1; j >= 0; --j) {
      const double left = at(j + 1 - k), width = at(j + 1) - left;
      for (int power = k; power >= 0; --power) {
        const double rising =
            (-left * basis(j, power) + (power > 0 ? at(1) * basis(j, power - 1) : 0)) / width;
        basis(j + 1, power) += rising;
        basis(j, power) -= rising;
      }
    }
  }
  for (int j = order - 2; j >= 0; --j) basis.row(j) += basis.row(j + 1);
  return basis;
}

template <typename T, typename S>
Segment<T, S> SegmentOf(const cts_sample &sample, const T *const *parameters, int first,
                        const Basis<S> &basis) {
  Segment<T, S> segment = {
      sample.kind, static_cast<size_t>(sample.order), sample.knots.wxyz, basis, {}, {}};
  for (size_t j = 0; j < segment.order; ++j) {
    const int knot = first + static_cast<int>(j);
    if (Has(sample.knots.rotation))
      segment.rotations[j] = SlotValues(parameters, sample.knots.rotation, knot);
    if (Has(sample.knots.position))
      segment.positions[j] = SlotValues(parameters, sample.knots.position, knot);
  }
  return segment;
}

// The state of knots held still, differentiated by time.
State<TimeJet> StateByTime(const Segment<Jet, double> &of, const Basis<TimeJet> &basis,
                           unsigned parts) {
  std::array<std::array<TimeJet, 7>, CTS_MAX_ORDER> knots;
  Segment<TimeJet, TimeJet> segment = {of.kind, of.order, of.wxyz, basis, {}, {}};
  const size_t rotation_size = of.kind == CTS_KIND_AXIS_ANGLE ? 3 : 4;
  for (size_t j = 0; j < of.order; ++j) {
    for (size_t i = 0; of.rotations[j] != nullptr && i < rotation_size; ++i)
      knots[j][i] = TimeJet(of.rotations[j][i].a);
    for (size_t i = 0; of.positions[j] != nullptr && i < 3; ++i)
      knots[j][4 + i] = TimeJet(of.positions[j][i].a);
    segment.rotations[j] = knots[j].data();
    segment.positions[j] = knots[j].data() + 4;
  }
  State<TimeJet> state;
  segment.Evaluate(parts, &state);
  return state;
}

// Adds the derivatives that come through a moving instant.
void ChainTime(const State<TimeJet> &dstate_dt, const Jet &shift, State<Jet> *state) {
  const auto chain = [&](const TimeJet *from, Jet *to, int count) {
    for (int i = 0; i < count; ++i) to[i].v += from[i].v[0] * shift.v;
  };
  chain(dstate_dt.rotation.coeffs().data(), state->rotation.coeffs().data(), 4);
  chain(dstate_dt.omega.data(), state->omega.data(), 3);
  chain(dstate_dt.alpha.data(), state->alpha.data(), 3);
  for (size_t n = 0; n < 3; ++n) chain(dstate_dt.linear[n].data(), state->linear[n].data(), 3);
}

}  // namespace

Trajectory::Trajectory(const cts_sample &sample, bool moves, bool product_rule)
    : sample_(sample), product_rule_(product_rule) {
  if (!moves) basis_ = BasisAt(CumulativeBasis(sample, 0), 0, 0.0);
  for (int segment = 0; moves && segment < sample.segment_count; ++segment) {
    polynomials_.push_back(CumulativeBasis(sample, segment));
  }
}

template <typename S>
Basis<S> Trajectory::BasisAt(const Eigen::MatrixXd &polynomials, int segment,
                             const S &shift) const {
  const int first = segment + sample_.order - 2;
  const double length =
      1e-9 * static_cast<double>(cts_break_ns(&sample_, first + 1) - cts_break_ns(&sample_, first));
  const S u = (shift - Break(first)) / length;
  Basis<S> basis = {};
  for (int j = 0; j < sample_.order; ++j) {
    S value(0.0), slope(0.0), half_curve(0.0);
    for (int power = sample_.order - 1; power >= 0; --power) {
      half_curve = half_curve * u + slope;
      slope = slope * u + value;
      value = value * u + polynomials(j, power);
    }
    const auto knot = static_cast<size_t>(j);
    basis[0][knot] = value;
    basis[1][knot] = slope / length;
    basis[2][knot] = half_curve * (2 / (length * length));
  }
  return basis;
}

template <typename T>
void Trajectory::Evaluate(const T *const *parameters, int segment, const Basis<double> &basis,
                          unsigned parts, State<T> *state) const {
  const Segment<T, double> knots = SegmentOf(sample_, parameters, segment, basis);
  product_rule_ ? knots.EvaluateByProductRule(parts, state) : knots.Evaluate(parts, state);
}

template <typename T>
void Trajectory::Read(const T *const *parameters, unsigned parts, const T *shift,
                      State<T> *state) const {
  if (shift == nullptr) return Evaluate(parameters, 0, basis_, parts, state);
  int segment = sample_.segment_count - 1;
  while (segment > 0 && Value(*shift) < Break(segment + sample_.order - 2)) --segment;
  const Eigen::MatrixXd &polynomials = polynomials_[static_cast<size_t>(segment)];
  const double early = Break(sample_.order - 2) - Value(*shift);
  const double late = Value(*shift) - Break(sample_.order - 2 + sample_.segment_count);
  const bool reached = std::max(early, late) <= CTS_WINDOW_MARGIN_S;
  const Basis<double> basis = BasisAt<double>(polynomials, segment, reached ? Value(*shift) : NAN);
  Evaluate(parameters, segment, basis, parts, state);
  if constexpr (std::is_same_v<T, Jet>) {
    if (shift->v.isZero(0)) return;
    const Basis<TimeJet> moving = BasisAt(polynomials, segment, TimeJet(shift->a, 0));
    ChainTime(StateByTime(SegmentOf(sample_, parameters, segment, basis), moving, parts), *shift,
              state);
  }
}

template void Trajectory::Read(const double *const *, unsigned, const double *,
                               State<double> *) const;
template void Trajectory::Read(const Jet *const *, unsigned, const Jet *, State<Jet> *) const;

}  // namespace ctspline::autodiff
