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

// Two rows, which are zero outside the valid region. Fixed intrinsics stay plain doubles.
template <typename T>
CTS_FLATTEN [[gnu::noinline]] bool Reproject(const Call<T> &call, const Vector3<T> &point,
                                             const double pixel[2], T *rows) {
  const auto &lens = call.template settings<cts_lens>();
  const bool valid =
      call.Has(CTS_CAMERA_INTRINSICS)
          ? Projection<T, T>(lens.model, call.Values(CTS_CAMERA_INTRINSICS))(point, rows, rows + 1)
          : Projection<T, double>(lens.model, lens.intrinsics)(point, rows, rows + 1);
  for (int i = 0; i < 2; ++i)
    rows[i] = valid ? (rows[i] - pixel[i]) * call.residual.weight[0] : T(0.0);
  if (lens.corner_loss.type != CTS_LOSS_NONE) Soften(lens.corner_loss, rows);
  return std::isfinite(Value(point.x()) + Value(point.z()) + Value(rows[0]) + Value(rows[1]));
}

// With the camera's pose as it is when the pixel's row is read.
template <typename T>
bool ReprojectAtRow(const Call<T> &call, const Vector3<T> &in_world, const double pixel[2],
                    T *rows) {
  const Pose<T> camera = call.SensorPose(call.Read(pixel[1]));
  return Reproject(call, Geometry<T>::RotateBack(camera.rotation, in_world - camera.position),
                   pixel, rows);
}

template <typename T>
bool Point(const Call<T> &call) {
  return ReprojectAtRow<T>(call, ToVector(call.Values(CTS_CAMERA_LANDMARK)), call.measured(),
                           call.residuals);
}

template <typename T>
bool RollingFrame(const Call<T> &call) {
  for (int i = 0; i < call.template settings<cts_lens>().corner_count; ++i) {
    const cts_corner &corner = call.template measured<cts_corner>()[i];
    if (!ReprojectAtRow<T>(call, Eigen::Vector3d(corner.point).cast<T>(), corner.pixel,
                           call.residuals + 2 * i))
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
    if (!Reproject(call, point, corner.pixel, call.residuals + 2 * i)) return false;
  }
  return true;
}

}  // namespace

CTS_TWIN(projection, Point)
CTS_TWIN(rolling_frame, RollingFrame)
CTS_TWIN(plain_frame, Frame)

// Compressed rows are not a differentiable residual, so autodiff has only the plain ones.
std::unique_ptr<ceres::CostFunction> compressed_frame(const Request &request) {
  const auto *lens = static_cast<const cts_lens *>(request.residual->settings);
  return Differentiate(request, {Frame<double>, Frame<Jet>}, 2 * lens->corner_count);
}

}  // namespace ctspline::autodiff
