// The twins' camera models, each as its paper writes it.
#ifndef CTS_AUTODIFF_CAMERA_MODELS_H
#define CTS_AUTODIFF_CAMERA_MODELS_H

#include <algorithm>
#include <array>
#include <cmath>

#include "ctspline/camera.h"
#include "shim/autodiff/geometry.h"

namespace ctspline::autodiff {

// A point this near the camera's centre [m] has no direction.
constexpr double kCentre = 1e-9;

using Polynomial = std::array<double, 7>;  // Lowest power first.

inline double At(const Polynomial &p, double x) {
  return p[0] + x * (p[1] + x * (p[2] + x * (p[3] + x * (p[4] + x * (p[5] + x * p[6])))));
}

// The ends of the stretches of [0, end] on which a polynomial is monotonic, in order.
template <size_t kDegree>
std::array<double, kDegree + 1> MonotonicStretches(const Polynomial &p, double end) {
  std::array<double, kDegree + 1> ends{};
  ends.back() = end;
  if constexpr (kDegree > 1) {
    const Polynomial slope = {p[1], 2 * p[2], 3 * p[3], 4 * p[4], 5 * p[5], 6 * p[6], 0};
    const auto brackets = MonotonicStretches<kDegree - 1>(slope, end);
    for (size_t i = 1; i < kDegree; ++i) {
      double low = brackets[i - 1], high = brackets[i];
      const bool rising = At(slope, low) > 0;
      for (int step = 0; step < 50 && rising != (At(slope, high) > 0); ++step) {
        const double middle = 0.5 * (low + high);
        (rising == (At(slope, middle) > 0) ? low : high) = middle;
      }
      ends[i] = high;
    }
  }
  return ends;
}

template <size_t kDegree>
bool PositiveUpTo(const Polynomial &p, double end) {
  Polynomial falling = p;
  for (size_t i = 1; i < falling.size(); ++i) falling[i] = std::min(0.0, falling[i]);
  if (At(falling, end) > 0) return true;
  const auto ends = MonotonicStretches<kDegree>(p, end);
  return std::all_of(ends.begin(), ends.end(), [&](double x) { return At(p, x) > 0; });
}

// Whether r (1 + k1 r^2 + ... + k4 r^8) grows all the way out to r^2 = end.
inline bool GrowsUpTo(double k1, double k2, double k3, double k4, double end) {
  return PositiveUpTo<4>({1, 3 * k1, 5 * k2, 7 * k3, 9 * k4}, end);
}

// The same for r n(r^2) / d(r^2), with cubics n and d, by the quotient rule.
inline bool RatioGrowsUpTo(const Polynomial &n, const Polynomial &d, double end) {
  const Polynomial top_slope = {1, 3 * n[1], 5 * n[2], 7 * n[3]};
  const Polynomial r_times_bottom_slope = {0, 2 * d[1], 4 * d[2], 6 * d[3]};
  Polynomial slope{};
  for (size_t i = 0; i < 4; ++i) {
    for (size_t j = 0; j < 4; ++j)
      slope[i + j] += top_slope[i] * d[j] - n[i] * r_times_bottom_slope[j];
  }
  return PositiveUpTo<3>(d, end) && PositiveUpTo<6>(slope, end);
}

// Takes a point to the normalised image plane. T is the point's scalar and K the intrinsics'.
template <typename T, typename K>
class Projection {
 public:
  Projection(cts_camera_model model, const K *intrinsics) : model_(model), k_(intrinsics) {}

  // False outside the valid region.
  bool operator()(const Vector3<T> &point, T *u, T *v) const {
    const double distance =
        Eigen::Vector3d(Value(point.x()), Value(point.y()), Value(point.z())).norm();
    T scale;
    if (!(distance > kCentre) || !Scale(point, &scale)) return false;
    if (!(Value(scale) > 0 && Value(scale) * distance < 1e6)) return false;
    T x = scale * point.x(), y = scale * point.y();
    if (model_ == CTS_CAMERA_RADTAN && !Distort(k_ + 4, k_[8], nullptr, &x, &y)) return false;
    if (model_ == CTS_CAMERA_RATIONAL && !Distort(k_ + 4, k_[8], k_ + 9, &x, &y)) return false;
    if (model_ == CTS_CAMERA_OMNI_RADTAN && !Distort(k_ + 5, K(0.0), nullptr, &x, &y)) return false;
    *u = k_[0] * x + k_[2];
    *v = k_[1] * y + k_[3];
    return true;
  }

 private:
  // The factor on x and y.
  bool Scale(const Vector3<T> &point, T *scale) const {
    const T &z = point.z();
    if (model_ == CTS_CAMERA_PINHOLE || model_ == CTS_CAMERA_RADTAN ||
        model_ == CTS_CAMERA_RATIONAL) {
      *scale = 1.0 / z;
      return true;
    }
    const T r2 = point.x() * point.x() + point.y() * point.y();
    if (model_ == CTS_CAMERA_EQUIDISTANT) return Equidistant(r2, z, scale);
    if (model_ == CTS_CAMERA_EUCM) return Unified(k_[4], ceres::sqrt(k_[5] * r2 + z * z), z, scale);
    if (model_ == CTS_CAMERA_FOV) {  // Devernay and Faugeras 2001.
      const K tangent = 2.0 * ceres::tan(0.5 * k_[4]);
      *scale = AngleOverRadius(tangent * tangent * r2, z) * (tangent / k_[4]);
      return true;
    }

    // Mei and Rives 2007, and Usenko et al. 2018, both start from a shifted sphere.
    const T d = ceres::sqrt(r2 + z * z);
    const T shifted = z + k_[4] * d;
    if (Value(k_[4]) > 1 && Value(z) <= -Value(d) / Value(k_[4])) return false;
    if (model_ == CTS_CAMERA_DOUBLE_SPHERE) {
      return Unified(k_[5], ceres::sqrt(r2 + shifted * shifted), shifted, scale);
    }
    *scale = 1.0 / shifted;
    return true;
  }

  static bool Unified(const K &alpha, const T &d, const T &z, T *scale) {
    const double a = Value(alpha);
    *scale = 1.0 / (alpha * d + (1.0 - alpha) * z);
    return Value(z) > -(a > 0.5 ? (1 - a) / a : a / (1 - a)) * Value(d);
  }

  // atan2(r, z) / r
  static T AngleOverRadius(const T &r2, const T &z) {
    if (Value(z) > 0 && Value(r2) < kTinyAngle2 * Value(z) * Value(z)) {
      return (1.0 - r2 / (3.0 * z * z)) / z;
    }
    const T r = ceres::sqrt(r2);
    return ceres::atan2(r, z) / r;
  }

  // Kannala and Brandt 2006.
  bool Equidistant(const T &r2, const T &z, T *scale) const {
    const T ratio = AngleOverRadius(r2, z);
    const T t2 = ratio * ratio * r2;
    *scale = ratio * (1.0 + t2 * (k_[4] + t2 * (k_[5] + t2 * (k_[6] + t2 * k_[7]))));
    return GrowsUpTo(Value(k_[4]), Value(k_[5]), Value(k_[6]), Value(k_[7]), Value(t2));
  }

  // Brown 1966; c is k1, k2, p1, p2. Unless null, d is OpenCV's k4, k5, k6.
  static bool Distort(const K *c, const K &k3, const K *d, T *x, T *y) {
    const T xx = *x * *x, yy = *y * *y, xy = *x * *y, r2 = xx + yy;
    T radial = 1.0 + r2 * (c[0] + r2 * (c[1] + r2 * k3));
    if (d) radial /= 1.0 + r2 * (d[0] + r2 * (d[1] + r2 * d[2]));
    *x = *x * radial + 2.0 * c[2] * xy + c[3] * (r2 + 2.0 * xx);
    *y = *y * radial + 2.0 * c[3] * xy + c[2] * (r2 + 2.0 * yy);
    if (!d) return GrowsUpTo(Value(c[0]), Value(c[1]), Value(k3), 0, Value(r2));
    return RatioGrowsUpTo({1, Value(c[0]), Value(c[1]), Value(k3)},
                          {1, Value(d[0]), Value(d[1]), Value(d[2])}, Value(r2));
  }

  cts_camera_model model_;
  const K *k_;
};

}  // namespace ctspline::autodiff

#endif
