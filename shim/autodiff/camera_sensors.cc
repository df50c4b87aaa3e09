// The twins of the camera's residuals.
#include "shim/autodiff/camera_models.h"
#include "shim/autodiff/sensor.h"

namespace ctspline::autodiff {
namespace {

class Camera : public Sensor {
 public:
  using Sensor::Sensor;

 protected:
  const cts_lens &lens() const { return *static_cast<const cts_lens *>(residual().settings); }

  // Two rows, which are zero outside the valid region. Fixed intrinsics stay plain doubles.
  template <typename T>
  bool Reproject(const T *const *parameters, const Vector3<T> &point, const double pixel[2],
                 T *rows) const {
    const cts_slot intrinsics = slot(CTS_CAMERA_INTRINSICS);
    const bool valid =
        Has(intrinsics)
            ? Projection<T, T>(lens().model, SlotValues(parameters, intrinsics))(point, rows,
                                                                                 rows + 1)
            : Projection<T, double>(lens().model, lens().intrinsics)(point, rows, rows + 1);
    for (int i = 0; i < 2; ++i) {
      rows[i] = valid ? (rows[i] - pixel[i]) * residual().weight[0] : T(0.0);
    }
    return std::isfinite(Value(point.x()) + Value(point.z()) + Value(rows[0]) + Value(rows[1]));
  }
};

struct Point : Camera {
  using Camera::Camera;

  template <typename T>
  [[gnu::flatten]] bool operator()(const T *const *parameters, T *residuals) const {
    Quaternion<T> rotation;
    Vector3<T> position;
    SensorPose(parameters, &rotation, &position);
    const Vector3<T> offset = ReadVector(parameters, slot(CTS_CAMERA_LANDMARK)) - position;
    return Reproject<T>(parameters, rotation.conjugate() * offset, measured(), residuals);
  }
};

// Scales two rows so that their squared norm becomes its loss.
template <typename T>
void Soften(cts_loss loss, T *rows) {
  const T x = (rows[0] * rows[0] + rows[1] * rows[1]) / (loss.scale * loss.scale);
  if (Value(x) <= (loss.type == CTS_LOSS_HUBER ? 1.0 : 1e-100)) return;
  const T rho = loss.type == CTS_LOSS_HUBER ? 2.0 * ceres::sqrt(x) - 1.0 : ceres::log1p(x);
  const T factor = ceres::sqrt(rho / x);
  rows[0] *= factor;
  rows[1] *= factor;
}

struct Frame : Camera {
  using Camera::Camera;

  template <typename T>
  [[gnu::flatten]] bool operator()(const T *const *parameters, T *residuals) const {
    Quaternion<T> rotation;
    Vector3<T> position;
    SensorPose(parameters, &rotation, &position);
    const Eigen::Matrix<T, 3, 3> R = rotation.conjugate().toRotationMatrix();
    const Vector3<T> t = -(R * position);
    T *rows = residuals;
    for (int i = 0; i < lens().corner_count; ++i, rows += 2) {
      const cts_corner &corner = measured<cts_corner>()[i];
      const Vector3<T> point =
          R.col(0) * corner.point[0] + R.col(1) * corner.point[1] + R.col(2) * corner.point[2] + t;
      if (!Reproject(parameters, point, corner.pixel, rows)) return false;
      if (lens().corner_loss.type != CTS_LOSS_NONE) Soften(lens().corner_loss, rows);
    }
    return true;
  }
};

}  // namespace

std::unique_ptr<ceres::CostFunction> projection(const SharedResidual &residual) {
  return Differentiate<Point>(residual, 2);
}

std::unique_ptr<ceres::CostFunction> plain_frame(const SharedResidual &residual) {
  const auto *lens = static_cast<const cts_lens *>(residual->settings);
  return Differentiate<Frame>(residual, 2 * lens->corner_count);
}

// Compressed rows are not a differentiable residual, so autodiff has only the plain ones.
std::unique_ptr<ceres::CostFunction> compressed_frame(const SharedResidual &residual) {
  return plain_frame(residual);
}

}  // namespace ctspline::autodiff
