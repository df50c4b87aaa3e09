// What the twins' functors share.
#ifndef CTS_AUTODIFF_SENSOR_H
#define CTS_AUTODIFF_SENSOR_H

#include <ceres/dynamic_autodiff_cost_function.h>

#include <cmath>
#include <memory>

#include "shim/autodiff/trajectory.h"
#include "shim/autodiff/twins.h"

namespace ctspline::autodiff {

class Sensor {
 public:
  explicit Sensor(const SharedResidual &residual)
      : residual_(residual), trajectory_(residual->sample) {}

 protected:
  const cts_residual &residual() const { return *residual_; }
  const Trajectory &trajectory() const { return trajectory_; }
  cts_slot slot(int parameter) const { return residual_->parameters[parameter]; }

  template <typename Measured = double>
  const Measured *measured() const {
    return static_cast<const Measured *>(residual_->measured);
  }

  // T_world_sensor; the position may be null.
  template <typename T>
  void SensorPose(const T *const *parameters, Quaternion<T> *rotation, Vector3<T> *position) const {
    const cts_pose_slots extrinsic = residual_->extrinsic;
    trajectory_.Angular<T>(parameters, rotation, nullptr);
    if (position != nullptr) {
      *position = trajectory_.Linear(parameters, 0);
      if (Has(extrinsic.position)) {
        *position += *rotation * Vector3<T>(ReadVector(parameters, extrinsic.position));
      }
    }
    if (Has(extrinsic.rotation)) *rotation *= Normalized(ReadQuaternion(parameters, extrinsic));
  }

  // Multiplies an error by the weight, skipping its zeros. Returns whether the result is finite.
  template <typename T, int kSize>
  bool Weigh(const Eigen::Matrix<T, kSize, 1> &error, T *residuals) const {
    for (int row = 0; row < kSize; ++row) {
      residuals[row] = T(0.0);
      for (int column = 0; column < kSize; ++column) {
        const double weight = residual_->weight[column * cts_weight_height(kSize) + row];
        if (weight != 0) residuals[row] += weight * error[column];
      }
      if (!std::isfinite(Value(residuals[row]))) return false;
    }
    return true;
  }

 private:
  SharedResidual residual_;
  Trajectory trajectory_;
};

// The order and the blocks are known only at run time, so this is Ceres' dynamic autodiff.
template <typename Functor>
std::unique_ptr<ceres::CostFunction> Differentiate(const SharedResidual &residual, int rows) {
  auto functor = std::make_unique<Functor>(residual);
  auto function =
      std::make_unique<ceres::DynamicAutoDiffCostFunction<Functor, kStride>>(functor.get());
  static_cast<void>(functor.release());  // The function owns it now.
  for (int i = 0; i < residual->cost.block_count; ++i) {
    function->AddParameterBlock(residual->cost.blocks[i].size);
  }
  function->SetNumResiduals(rows);
  return function;
}

}  // namespace ctspline::autodiff

#endif
