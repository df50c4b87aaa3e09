// The analytic costs beside a fixed-size AutoDiffCostFunction, written for one order and one layout
// with the O(k) recursion of Sommer et al. 2020. Its basis is computed when it is made, and it
// trusts the knots to be unit quaternions. It is built for the analytic kernels' instruction set.
// The library's twins, which are dynamic and built for the baseline, run too.
#include <ceres/autodiff_cost_function.h>

#include <Eigen/Geometry>
#include <algorithm>
#include <array>
#include <ctime>
#include <ctspline/ceres.hpp>
#include <random>

#include "support.h"

// Each step on Jets is one function with all of its arithmetic inlined. Left to itself GCC inlines
// too little, and it is also slower with the whole residual in one function.
#define JET_STEP [[gnu::flatten, gnu::noinline]]

namespace {

constexpr size_t kOrder = 5;
constexpr int kSegments = 60, kTurns = 300;
constexpr int64_t kSpacingNs = 100000000;
constexpr double kKnotAngle = 0.05, kSigma = 0.1;
constexpr double kTiny = 1e-100;  // Keeps a square root away from zero, and changes nothing else.
constexpr double kTolerance = 1e-9;  // As between the analytic costs and their twins.

// Plain aggregates: Eigen's types would zero each Jet before they assign it, which is much slower.
template <typename T>
struct Vector {
  T x, y, z;
};

template <typename T>
struct Quaternion {
  T x, y, z, w;
};

template <typename T>
using Knots = std::array<const T *, kOrder>;
using Lambda = Eigen::Matrix<double, kOrder, 1>;

// A time derivative of the cumulative basis, at fraction u of a segment.
Lambda Basis(double u, int derivative) {
  Eigen::Matrix<double, kOrder, kOrder> blending;
  blending << 24, 0, 0, 0, 0, 23, 4, -6, 4, -1, 12, 16, 0, -8, 3, 1, 4, 6, 4, -3, 0, 0, 0, 0, 1;
  Lambda powers = Lambda::Zero();
  for (int n = derivative; n < powers.size(); ++n) {
    powers[n] = std::pow(u, n - derivative);
    for (int i = 0; i < derivative; ++i) powers[n] *= (n - i) / (1e-9 * kSpacingNs);
  }
  return blending * powers / 24;
}

// S is a Jet or a plain number.
template <typename T, typename S>
JET_STEP Vector<T> Scaled(const Vector<T> &v, const S &s) {
  return {v.x * s, v.y * s, v.z * s};
}

template <typename T>
JET_STEP Quaternion<T> Multiply(const Quaternion<T> &a, const Quaternion<T> &b) {
  return {
      a.w * b.x + a.x * b.w + a.y * b.z - a.z * b.y, a.w * b.y + a.y * b.w + a.z * b.x - a.x * b.z,
      a.w * b.z + a.z * b.w + a.x * b.y - a.y * b.x, a.w * b.w - a.x * b.x - a.y * b.y - a.z * b.z};
}

// v, turned by the inverse of q.
template <typename T>
JET_STEP Vector<T> RotateBack(const Quaternion<T> &q, const Vector<T> &v) {
  const Vector<T> t = {2.0 * (v.y * q.z - v.z * q.y), 2.0 * (v.z * q.x - v.x * q.z),
                       2.0 * (v.x * q.y - v.y * q.x)};
  return {v.x + q.w * t.x + t.y * q.z - t.z * q.y, v.y + q.w * t.y + t.z * q.x - t.x * q.z,
          v.z + q.w * t.z + t.x * q.y - t.y * q.x};
}

// A rotation vector, with the half of its length that Exp would otherwise have to find again.
template <typename T>
struct Arc {
  Vector<T> vector;
  T half_angle;
};

// Log(a^-1 b), of quaternions stored as x, y, z, w.
template <typename T>
JET_STEP Arc<T> Difference(const T *a, const T *b) {
  const Vector<T> v = {a[3] * b[0] - a[0] * b[3] - a[1] * b[2] + a[2] * b[1],
                       a[3] * b[1] - a[1] * b[3] - a[2] * b[0] + a[0] * b[2],
                       a[3] * b[2] - a[2] * b[3] - a[0] * b[1] + a[1] * b[0]};
  const T w = a[3] * b[3] + a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
  const T sine = ceres::sqrt(v.x * v.x + v.y * v.y + v.z * v.z + kTiny);
  const T half_angle = ceres::atan(sine / w);
  return {Scaled(v, 2.0 * half_angle / sine), half_angle};
}

// Exp(lambda d)
template <typename T>
JET_STEP Quaternion<T> Exp(const Arc<T> &d, double lambda) {
  const T half = lambda * d.half_angle, scale = 0.5 * ceres::sin(half) / d.half_angle;
  return {d.vector.x * scale, d.vector.y * scale, d.vector.z * scale, ceres::cos(half)};
}

// Eq. 38, from difference j on, given the sum before it.
template <size_t j, typename T>
Vector<T> AngularVelocity(const Knots<T> &q, const Lambda &lambda, const Lambda &rate,
                          const Vector<T> &before) {
  const Arc<T> d = Difference(q[j - 1], q[j]);
  const Vector<T> turned = RotateBack(Exp(d, lambda[j]), before);
  Vector<T> sum = {turned.x + d.vector.x * rate[j], turned.y + d.vector.y * rate[j],
                   turned.z + d.vector.z * rate[j]};
  if constexpr (j + 1 < kOrder) {
    return AngularVelocity<j + 1>(q, lambda, rate, sum);
  } else {
    return sum;
  }
}

// Eq. 28, up to difference j.
template <size_t j, typename T>
Quaternion<T> Rotation(const Knots<T> &q, const Lambda &lambda) {
  if constexpr (j == 0) {
    return {q[0][0], q[0][1], q[0][2], q[0][3]};
  } else {
    return Multiply(Rotation<j - 1>(q, lambda), Exp(Difference(q[j - 1], q[j]), lambda[j]));
  }
}

template <typename T>
JET_STEP void WriteError(const Vector<T> &v, const T *bias, const Eigen::Vector3d &measured,
                         T *residuals) {
  residuals[0] = (v.x + bias[0] - measured.x()) * (1 / kSigma);
  residuals[1] = (v.y + bias[1] - measured.y()) * (1 / kSigma);
  residuals[2] = (v.z + bias[2] - measured.z()) * (1 / kSigma);
}

struct Gyro {
  template <typename T>
  [[gnu::flatten]] bool operator()(const T *q0, const T *q1, const T *q2, const T *q3, const T *q4,
                                   const T *bias, T *residuals) const {
    const Vector<T> first = Scaled(Difference(q0, q1).vector, rate[1]);
    WriteError(AngularVelocity<2, T>({q0, q1, q2, q3, q4}, lambda, rate, first), bias, measured,
               residuals);
    return true;
  }

  Lambda lambda, rate;
  Eigen::Vector3d measured;
};

struct Accelerometer {
  template <typename T>
  [[gnu::flatten]] bool operator()(const T *q0, const T *q1, const T *q2, const T *q3, const T *q4,
                                   const T *p0, const T *p1, const T *p2, const T *p3, const T *p4,
                                   const T *bias, const T *gravity, T *residuals) const {
    const auto force = [&](int i) {  // Eq. 22.
      return (p1[i] - p0[i]) * curve[1] + (p2[i] - p1[i]) * curve[2] + (p3[i] - p2[i]) * curve[3] +
             (p4[i] - p3[i]) * curve[4] - gravity[i];
    };
    const Quaternion<T> rotation = Rotation<kOrder - 1, T>({q0, q1, q2, q3, q4}, lambda);
    WriteError(RotateBack<T>(rotation, {force(0), force(1), force(2)}), bias, measured, residuals);
    return true;
  }

  Lambda lambda, curve;
  Eigen::Vector3d measured;
};

ctspline::Spline RandomSpline() {
  cts_spline_options options = {};
  options.order = kOrder;
  options.spacing_ns = kSpacingNs;
  options.end_ns = kSegments * kSpacingNs;
  cts_spline *spline = nullptr;
  MUST(cts_spline_create, &options, &spline);
  std::mt19937 engine(1);  // NOLINT(cert-msc32-c,cert-msc51-cpp): every run has the same spline.
  const auto normal = [&] { return std::normal_distribution<double>()(engine); };
  cts_pose pose = {{0, 0, 0, 1}, {}};
  for (size_t i = 0; i < kSegments + kOrder - 1; ++i) {
    const Eigen::Vector3d axis = Eigen::Vector3d::NullaryExpr(normal).normalized();
    Eigen::Map<Eigen::Quaterniond>(pose.q) *=
        Eigen::Quaterniond(Eigen::AngleAxisd(kKnotAngle, axis));
    for (double &x : pose.p) x += 0.1 * normal();
    MUST(cts_spline_set_knot, spline, i, &pose);
  }
  return ctspline::Spline(spline);
}

double ThreadNanoseconds() {
  timespec now = {};
  clock_gettime(CLOCK_THREAD_CPUTIME_ID, &now);
  return 1e9 * static_cast<double>(now.tv_sec) + static_cast<double>(now.tv_nsec);
}

// One method's residual on each segment.
struct Side {
  static constexpr size_t kMaxBlocks = 2 * kOrder + 2;

  Side() {
    for (size_t b = 0; b < kMaxBlocks; ++b) jacobians[b] = storage[b];
  }

  bool Evaluate(const ctspline::Residual &r) {
    return r.function->Evaluate(r.blocks.data(), rows, jacobians);
  }

  // Goes round enough times that reading the clock is lost in even the analytic time.
  void TakeATurn() {
    constexpr int kRounds = 8;
    const double start = ThreadNanoseconds();
    for (int round = 0; round < kRounds; ++round) {
      for (const ctspline::Residual &r : residuals) Evaluate(r);
    }
    best_ns = std::min(best_ns, (ThreadNanoseconds() - start) / (kRounds * kSegments));
  }

  // A residual's rows and Jacobians, less the part along each quaternion, which a manifold drops.
  Eigen::VectorXd Outputs(size_t segment) {
    const ctspline::Residual &r = residuals[segment];
    if (!Evaluate(r)) rows[0] = NAN;
    std::vector<double> all(rows, rows + 3);
    for (size_t b = 0; b < r.blocks.size(); ++b) {
      const int size = r.function->parameter_block_sizes()[b];
      if (size == 4) {
        const Eigen::Vector4d q(r.blocks[b]);
        Eigen::Map<Eigen::Matrix<double, 4, 3>> transposed(storage[b]);
        transposed -= q * (q.transpose() * transposed).eval();
      }
      all.insert(all.end(), storage[b], storage[b] + 3 * size);
    }
    return Eigen::Map<Eigen::VectorXd>(all.data(), static_cast<Eigen::Index>(all.size()));
  }

  std::vector<ctspline::Residual> residuals;
  double rows[3] = {}, storage[kMaxBlocks][3 * 4] = {}, *jacobians[kMaxBlocks] = {};
  double best_ns = INFINITY;
};

// Prints a row of the table, and returns whether the three methods agree.
bool Compare(const char *name, const cts_spline *spline, const cts_imu &imu,
             decltype(cts_gyro_cost) *make_cost,
             ceres::CostFunction *(*make_fixed)(double u, const Eigen::Vector3d &measured)) {
  const Eigen::Vector3d measured(0.3, -0.2, 0.1);
  Side analytic, fixed, twin;
  double error = 0;
  for (size_t i = 0; i < kSegments; ++i) {
    const int64_t segment = static_cast<int64_t>(i), into_ns = kSpacingNs * segment / kSegments;
    for (Side *side : {&analytic, &twin}) {
      cts_cost *cost = nullptr;
      MUST(make_cost, spline, &imu, segment * kSpacingNs + into_ns, measured.data(), &cost);
      MUST(ctspline::MakeResidual, cost,
           side == &twin ? CTS_JACOBIANS_AUTODIFF : CTS_JACOBIANS_ANALYTIC,
           &side->residuals.emplace_back());
    }
    ctspline::Residual &r = fixed.residuals.emplace_back();
    r.function.reset(make_fixed(static_cast<double>(into_ns) / kSpacingNs, measured));
    r.blocks = analytic.residuals[i].blocks;
    const Eigen::VectorXd expected = analytic.Outputs(i);
    for (Side *side : {&fixed, &twin}) {
      const double off = (side->Outputs(i) - expected).norm() / expected.norm();
      if (std::isnan(off) || off > error) error = off;
    }
  }
  for (int turn = 0; turn < kTurns; ++turn) {
    for (Side *side : {&analytic, &fixed, &twin}) side->TakeATurn();
  }
  std::printf("%-14s %9.0f %11.0f %6.1fx %9.0f %6.1fx %11.1e\n", name, analytic.best_ns,
              fixed.best_ns, fixed.best_ns / analytic.best_ns, twin.best_ns,
              twin.best_ns / analytic.best_ns, error);
  return error <= kTolerance;
}

ceres::CostFunction *FixedGyro(double u, const Eigen::Vector3d &measured) {
  return new ceres::AutoDiffCostFunction<Gyro, 3, 4, 4, 4, 4, 4, 3>(
      new Gyro{Basis(u, 0), Basis(u, 1), measured});
}

ceres::CostFunction *FixedAccelerometer(double u, const Eigen::Vector3d &measured) {
  return new ceres::AutoDiffCostFunction<Accelerometer, 3, 4, 4, 4, 4, 4, 3, 3, 3, 3, 3, 3, 3>(
      new Accelerometer{Basis(u, 0), Basis(u, 2), measured});
}

}  // namespace

int main() {
  const ctspline::Spline spline = RandomSpline();
  double gyro_bias[] = {0.01, 0.02, -0.01}, accel_bias[] = {0.1, -0.1, 0.2};
  double gravity[] = {0, 0, -9.81};
  cts_imu imu = {};
  imu.gyro_bias = gyro_bias;
  imu.accel_bias = accel_bias;
  imu.gravity = gravity;
  imu.gyro_sigma = imu.accel_sigma = kSigma;

  std::puts("Nanoseconds for a residual of order 5 with all its Jacobians.\n");
  std::printf("%-14s %9s %11s %7s %9s %7s %11s\n", "residual", "analytic", "fixed size", "ratio",
              "dynamic", "ratio", "difference");
  bool agree = Compare("gyro", spline.get(), imu, cts_gyro_cost, FixedGyro);
  agree &= Compare("accelerometer", spline.get(), imu, cts_accel_cost, FixedAccelerometer);
  if (!agree) std::fprintf(stderr, "The methods differ by more than %g.\n", kTolerance);
  return agree ? EXIT_SUCCESS : EXIT_FAILURE;
}
