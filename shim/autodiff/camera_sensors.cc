// The twins of the camera's residuals.
#include "shim/autodiff/camera_models.h"
#include "shim/autodiff/sensor.h"

namespace ctspline::autodiff {
namespace {

// Scales two rows so that their squared norm becomes its loss.
template <typename T>
void Soften(cts_loss loss, T *rows) {
  const T x =
      (rows[0] * rows[0] + rows[1] * rows[1]) / (cts_loss_scale(loss) * cts_loss_scale(loss));
  if (Value(x) <= (loss.type == CTS_LOSS_HUBER ? 1.0 : 1e-100)) return;
  const T rho = loss.type == CTS_LOSS_HUBER ? 2.0 * ceres::sqrt(x) - 1.0 : ceres::log1p(x);
  const T factor = ceres::sqrt(rho / x);
  rows[0] *= factor;
  rows[1] *= factor;
}

// Puts the fallback of docs/cameras.md in place of rows that are not valid, or are longer.
template <typename T>
[[gnu::noinline]] void FallBack(const Call<T> &call, const Vector3<T> &point, const double pixel[2],
                                bool valid, T *rows) {
  const double *k = call.template settings<cts_lens>().intrinsics;
  const double per_radian = CTS_FALLBACK_FOCAL_LENGTHS * (k[0] + k[1]) / 2;
  const double radius = std::hypot(Value(point.x()), Value(point.y()));
  const bool on_axis = !(radius > kCentre),
             at_centre = !(std::hypot(radius, Value(point.z())) > kCentre);
  // On the axis, the derivative is that of a step along +x.
  const T rho = on_axis ? T(point.x() - Value(point.x()) + radius)
                        : ceres::sqrt(point.x() * point.x() + point.y() * point.y());
  const T theta =
      at_centre ? T(std::atan2(radius, Value(point.z()))) : ceres::atan2(rho, point.z());
  const T length = call.setup.weight[0] *
                   (std::hypot(pixel[0] - k[2], pixel[1] - k[3]) + per_radian * (1.0 + theta));
  if (valid && std::hypot(Value(rows[0]), Value(rows[1])) <= Value(length)) return;
  rows[0] = on_axis ? length : length * point.x() / rho;
  rows[1] = on_axis ? T(0.0) : length * point.y() / rho;
}

// Two rows; a mismatched corner's are zero outside the valid region. Fixed intrinsics stay plain
// doubles.
template <typename T>
CTS_FLATTEN [[gnu::noinline]] bool Reproject(const Call<T> &call, const Vector3<T> &point,
                                             const double pixel[2], bool mismatched, T *rows) {
  const auto &lens = call.template settings<cts_lens>();
  const bool valid =
      call.Has(CTS_CAMERA_INTRINSICS)
          ? Projection<T, T>(lens.model, call.Values(CTS_CAMERA_INTRINSICS))(point, rows, rows + 1)
          : Projection<T, double>(lens.model, lens.intrinsics)(point, rows, rows + 1);
  for (int i = 0; i < 2; ++i)
    rows[i] = valid ? (rows[i] - pixel[i]) * call.setup.weight[0] : T(0.0);
  const double error2 = Value(rows[0]) * Value(rows[0]) + Value(rows[1]) * Value(rows[1]);
  if (lens.outside == CTS_OUTSIDE_PULLS &&
      (valid ? error2 > lens.least_fallback * lens.least_fallback : !mismatched)) {
    FallBack(call, point, pixel, valid, rows);
  }
  if (lens.corner_loss.type != CTS_LOSS_NONE) Soften(lens.corner_loss, rows);
  return std::isfinite(Value(point.x()) + Value(point.z()) + Value(rows[0]) + Value(rows[1]));
}

// With the camera's pose as it is when the pixel's row is read.
template <typename T>
bool ReprojectAtRow(const Call<T> &call, const Vector3<T> &in_world, const double pixel[2],
                    bool mismatched, T *rows) {
  const Pose<T> camera = call.SensorPose(call.Read(pixel[1]));
  return Reproject(call, Geometry<T>::RotateBack(camera.rotation, in_world - camera.position),
                   pixel, mismatched, rows);
}

template <typename T>
bool Point(const Call<T> &call) {
  return ReprojectAtRow<T>(call, ToVector(call.Values(CTS_CAMERA_LANDMARK)), call.measured(), false,
                           call.residuals);
}

// The homogeneous point (ray, inverse depth), from one camera's frame to the other's.
template <typename T>
bool InverseDepth(const Call<T> &call) {
  using G = Geometry<T>;
  const auto &[anchor, pixel] = *call.template measured<cts_anchored_pixel>();
  const Pose<T> now = call.SensorPose(call.Read(pixel[1]));
  const Pose<T> then = call.SensorPose(call.ReadSecond(anchor.row));
  const Vector3<T> in_world = G::Rotate(then.rotation, Eigen::Vector3d(anchor.ray).cast<T>()) +
                              (then.position - now.position) * *call.Values(CTS_CAMERA_LANDMARK);
  return Reproject(call, G::RotateBack(now.rotation, in_world), pixel, false, call.residuals);
}

template <typename T>
bool RollingFrame(const Call<T> &call) {
  for (int i = 0; i < call.template settings<cts_lens>().corner_count; ++i) {
    const cts_corner &corner = call.template measured<cts_corner>()[i];
    if (!ReprojectAtRow<T>(call, Eigen::Vector3d(corner.point).cast<T>(), corner.pixel,
                           cts_mismatches(&call.residual)[i], call.residuals + 2 * i))
      return false;
  }
  return true;
}

template <typename T>
CTS_FLATTEN bool Frame(const Call<T> &call) {
  const Pose<T> camera = call.SensorPose(call.Read());
  const Eigen::Matrix<T, 3, 3> R = camera.rotation.conjugate().toRotationMatrix();
  const Vector3<T> t = -Geometry<T>::RotateBack(camera.rotation, camera.position);
  for (int i = 0; i < call.template settings<cts_lens>().corner_count; ++i) {
    const cts_corner &corner = call.template measured<cts_corner>()[i];
    const Vector3<T> point =
        R.col(0) * corner.point[0] + R.col(1) * corner.point[1] + R.col(2) * corner.point[2] + t;
    if (!Reproject(call, point, corner.pixel, cts_mismatches(&call.residual)[i],
                   call.residuals + 2 * i))
      return false;
  }
  return true;
}

}  // namespace

const std::initializer_list<Twin> kCameraTwins = {
    {"projection", Point<double>, Point<Jet>},
    {"inverse_depth", InverseDepth<double>, InverseDepth<Jet>},
    {"rolling_frame", RollingFrame<double>, RollingFrame<Jet>},
    {"plain_frame", Frame<double>, Frame<Jet>},
    {"compressed_frame", Frame<double>, Frame<Jet>},
};

}  // namespace ctspline::autodiff
