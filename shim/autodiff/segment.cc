// Equation numbers are those of Sommer et al. 2020.
#include "shim/autodiff/segment.h"

namespace ctspline::autodiff {
namespace {

// a + b s, without the cost of a Jet for a plain s.
template <typename T, typename S>
CTS_FLATTEN [[gnu::noinline]] void AddScaled(const Vector3<T> &b, const S &s, Vector3<T> *a) {
  for (int i = 0; i < 3; ++i) (*a)[i] += b[i] * s;
}

template <typename T, typename S>
CTS_FLATTEN [[gnu::noinline]] Vector3<T> Scaled(const Vector3<T> &v, const S &s) {
  return {v.x() * s, v.y() * s, v.z() * s};
}

// x + a e x x + b e x (e x x)
template <typename T>
Vector3<T> ApplySeries(const Vector3<T> &e, const T &a, const T &b, Vector3<T> x) {
  const Vector3<T> once = Geometry<T>::Cross(e, x);
  AddScaled(once, a, &x);
  AddScaled(Geometry<T>::Cross(e, once), b, &x);
  return x;
}

// Adj(A^-1) twist
template <typename T>
Twist<T> Carry(const Pose<T> &A, const Twist<T> &twist) {
  using G = Geometry<T>;
  return {G::RotateBack(A.rotation, twist.angular),
          G::RotateBack(A.rotation, twist.linear + G::Cross(twist.angular, A.position))};
}

template <typename T, typename S>
void AddScaled(const Twist<T> &b, const S &s, Twist<T> *a) {
  AddScaled(b.angular, s, &a->angular);
  AddScaled(b.linear, s, &a->linear);
}

}  // namespace

template <typename T, typename S>
CTS_FLATTEN Vector3<T> Segment<T, S>::Linear(const std::array<const T *, CTS_MAX_ORDER> &knots,
                                             size_t derivative) const {
  Vector3<T> sum = Vector3<T>::Zero();
  for (size_t j = 1; j < order; ++j) {  // Eq. 22.
    for (int i = 0; i < 3; ++i) sum[i] += (knots[j][i] - knots[j - 1][i]) * lambda[derivative][j];
  }
  if (derivative == 0) sum += ToVector(knots[0]);
  return sum;
}

template <typename T, typename S>
void Segment<T, S>::LinearParts(unsigned parts, State<T> *state) const {
  for (size_t n = 0; n < 3; ++n) {
    if (parts & (unsigned{CTS_PART_POSITION} << n)) state->linear[n] = Linear(positions, n);
  }
}

template <typename T, typename S>
void Segment<T, S>::So3(unsigned parts, State<T> *state) const {
  using G = Geometry<T>;
  const bool rotation = parts & CTS_PART_ROTATION, alpha = parts & CTS_PART_ANGULAR_ACCELERATION;
  const bool omega = alpha || parts & CTS_PART_ANGULAR_VELOCITY;
  if (rotation) state->rotation = G::Normalized(Knot(0));
  for (size_t j = 1; j < order; ++j) {
    const Vector3<T> d = G::Log(G::Multiply(Knot(j - 1).conjugate(), Knot(j)));
    if (rotation || j > 1) {
      const Quaternion<T> A = G::Exp(Scaled(d, lambda[0][j]));
      if (rotation) state->rotation = G::Multiply(state->rotation, A);  // Eq. 28.
      if (omega && j > 1) state->omega = G::RotateBack(A, state->omega);
      if (alpha && j > 1) state->alpha = G::RotateBack(A, state->alpha);
    }
    if (omega && j == 1) state->omega = Scaled(d, lambda[1][j]);
    if (alpha && j == 1) state->alpha = Scaled(d, lambda[2][j]);
    if (omega && j > 1) AddScaled(d, lambda[1][j], &state->omega);  // Eq. 38.
    if (alpha && j > 1) {                                           // Eq. 46.
      AddScaled(G::Cross(state->omega, d), lambda[1][j], &state->alpha);
      AddScaled(d, lambda[2][j], &state->alpha);
    }
  }
}

template <typename T, typename S>
Twist<T> Segment<T, S>::Difference(size_t j) const {
  using G = Geometry<T>;
  const Quaternion<T> previous = G::Normalized(Knot(j - 1));
  const Vector3<T> d = G::Log(G::Multiply(previous.conjugate(), Knot(j)));
  const Vector3<T> step =
      G::RotateBack(previous, ToVector(positions[j]) - ToVector(positions[j - 1]));
  T tails[5];
  G::Tails(d.squaredNorm(), 4, tails);
  return {d, ApplySeries(d, T(-0.5), T((0.5 * tails[3] - tails[4]) / tails[2]), step)};
}

template <typename T, typename S>
Pose<T> Segment<T, S>::Exp(const Twist<T> &twist, const S &factor) {
  const Vector3<T> turn = Scaled(twist.angular, factor);
  T tails[4];
  Geometry<T>::Tails(turn.squaredNorm(), 3, tails);
  return {Geometry<T>::Exp(turn),
          ApplySeries(turn, tails[2], tails[3], Scaled(twist.linear, factor))};
}

template <typename T, typename S>
void Segment<T, S>::Se3(unsigned parts, State<T> *state) const {
  using G = Geometry<T>;
  const int length = cts_run_length(parts);
  Quaternion<T> &rotation = state->rotation = G::Normalized(Knot(0));
  Vector3<T> way = Vector3<T>::Zero();
  Twist<T> velocity = {way, way}, rate = velocity;
  for (size_t j = 1; j < order; ++j) {
    const Twist<T> d = Difference(j);
    const Pose<T> A = Exp(d, lambda[0][j]);
    if (parts & CTS_PART_POSITION) way += G::Rotate(rotation, A.position);  // Eq. 28.
    rotation = G::Multiply(rotation, A.rotation);
    if (length < 2) continue;
    if (j > 1) velocity = Carry(A, velocity);  // Eq. 34.
    AddScaled(d, lambda[1][j], &velocity);
    if (length < 3) continue;
    if (j > 1) rate = Carry(A, rate);  // Eq. 41.
    AddScaled(d, lambda[2][j], &rate);
    const Twist<T> bracket = {
        G::Cross(velocity.angular, d.angular),
        G::Cross(velocity.angular, d.linear) + G::Cross(velocity.linear, d.angular)};
    AddScaled(bracket, lambda[1][j], &rate);
  }
  state->omega = velocity.angular;
  state->alpha = rate.angular;
  if (parts & CTS_PART_POSITION) state->linear[0] = way + ToVector(positions[0]);
  if (parts & CTS_PART_VELOCITY) state->linear[1] = G::Rotate(rotation, velocity.linear);
  if (parts & CTS_PART_ACCELERATION) {  // Eq. 40.
    state->linear[2] =
        G::Rotate(rotation, rate.linear + G::Cross(velocity.angular, velocity.linear));
  }
}

// With theta = 2 x, the quaternion is q = (x f, g), where f = sin|x| / |x| and g = cos|x|. Then
// omega = 2 vec(q* q') and alpha = 2 vec(q* q'').
template <typename T, typename S>
void Segment<T, S>::AxisAngle(unsigned parts, State<T> *state) const {
  using G = Geometry<T>;
  const int length = cts_run_length(parts & CTS_ANGULAR_PARTS);
  const Vector3<T> x = Scaled(Linear(rotations, 0), 0.5);
  T tails[6];
  G::Tails(x.squaredNorm(), length < 3 ? 3 : 5, tails);
  const T &g = tails[0], &f = tails[1];
  state->rotation.w() = g;
  state->rotation.vec() = Scaled(x, f);
  const auto twice_turned = [&](const Vector3<T> &vec, const T &w) {
    return Scaled<T>(G::Multiply(state->rotation.conjugate(), {w, vec.x(), vec.y(), vec.z()}).vec(),
                     2.0);
  };
  if (length < 2) return;

  // f' = f1 u and g' = -f u, where u = x . x'.
  const Vector3<T> dx = Scaled(Linear(rotations, 1), 0.5);
  const T u = x.dot(dx), f1 = tails[3] - tails[2], df = f1 * u;
  Vector3<T> vec = Scaled(dx, f);
  AddScaled(x, df, &vec);
  state->omega = twice_turned(vec, -f * u);
  if (length < 3) return;

  const Vector3<T> ddx = Scaled(Linear(rotations, 2), 0.5);
  const T du = dx.squaredNorm() + x.dot(ddx), f2 = 3.0 * (tails[5] - tails[4]) + tails[3];
  vec = Scaled(ddx, f);
  AddScaled(dx, T(2.0 * df), &vec);
  AddScaled(x, T(f2 * u * u + f1 * du), &vec);
  state->alpha = twice_turned(vec, -df * u - f * du);
}

template <typename T, typename S>
void Segment<T, S>::Evaluate(unsigned parts, State<T> *state) const {
  if (kind == CTS_KIND_SE3 && parts & CTS_LINEAR_PARTS) return Se3(parts, state);
  LinearParts(parts, state);
  if (!(parts & CTS_ANGULAR_PARTS)) return;
  kind == CTS_KIND_AXIS_ANGLE ? AxisAngle(parts, state) : So3(parts, state);
}

template struct Segment<double, double>;
template struct Segment<Jet, double>;
template struct Segment<TimeJet, TimeJet>;

}  // namespace ctspline::autodiff
