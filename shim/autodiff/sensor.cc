#include "shim/autodiff/sensor.h"

#include <ceres/dynamic_autodiff_cost_function.h>

namespace ctspline::autodiff {
namespace {

template <typename T>
T ReadClock(const T *const *parameters, const cts_clock &clock) {
  if (!Has(clock.slot)) return T(0.0);
  const T &value = *SlotValues(parameters, clock.slot);
  if (Value(value) < clock.limits[0]) return T(clock.limits[0]);
  return Value(value) > clock.limits[1] ? T(clock.limits[1]) : value;
}

class Functor {
 public:
  Functor(const Request &request, Twin twin)
      : residual_(request.residual),
        twin_(twin),
        trajectory_(residual_->sample, residual_->timing != nullptr, request.product_rule) {
    if (residual_->second != nullptr)
      second_ = std::make_unique<Trajectory>(*residual_->second, false, request.product_rule);
  }

  bool operator()(const double *const *parameters, double *residuals) const {
    return twin_.on_doubles({*residual_, trajectory_, second_.get(), parameters, residuals});
  }

  bool operator()(const Jet *const *parameters, Jet *residuals) const {
    return twin_.on_jets({*residual_, trajectory_, second_.get(), parameters, residuals});
  }

 private:
  std::shared_ptr<const cts_residual> residual_;
  Twin twin_;
  Trajectory trajectory_;
  std::unique_ptr<Trajectory> second_;
};

}  // namespace

template <typename T>
State<T> Call<T>::Read(double image_row) const {
  State<T> state;
  if (const cts_timing *timing = residual.timing) {
    const T shift = ReadClock(parameters, timing->offset) +
                    ReadClock(parameters, timing->line_delay) * (image_row - timing->reference_row);
    trajectory.Read(parameters, residual.parts, &shift, &state);
  } else {
    trajectory.Read<T>(parameters, residual.parts, nullptr, &state);
  }
  return state;
}

template <typename T>
State<T> Call<T>::ReadSecond() const {
  State<T> state;
  second->Read<T>(
      parameters,
      residual.second->kind == CTS_KIND_VECTOR ? unsigned{CTS_PART_POSITION} : residual.parts,
      nullptr, &state);
  return state;
}

template <typename T>
const T *Call<T>::LeverArm() const {
  return autodiff::Has(residual.extrinsic.position)
             ? SlotValues(parameters, residual.extrinsic.position)
             : nullptr;
}

template <typename T>
Pose<T> Call<T>::SensorPose(const State<T> &state) const {
  using G = Geometry<T>;
  const cts_pose_slots extrinsic = residual.extrinsic;
  Pose<T> pose = {Quaternion<T>::Identity(), Vector3<T>::Zero()};
  if (residual.parts & CTS_PART_ROTATION) pose.rotation = state.rotation;
  if (residual.parts & CTS_PART_POSITION) {
    pose.position = state.linear[0];
    if (LeverArm() != nullptr) pose.position += G::Rotate(pose.rotation, ToVector(LeverArm()));
  }
  if (autodiff::Has(extrinsic.rotation)) {
    pose.rotation = G::Multiply(
        pose.rotation,
        G::Normalized(ToQuaternion(SlotValues(parameters, extrinsic.rotation), extrinsic.wxyz)));
  }
  return pose;
}

template <typename T>
Vector3<T> Call<T>::ToSensorAxes(const Vector3<T> &vector) const {
  using G = Geometry<T>;
  const cts_pose_slots extrinsic = residual.extrinsic;
  if (!autodiff::Has(extrinsic.rotation)) return vector;
  return G::RotateBack(
      G::Normalized(ToQuaternion(SlotValues(parameters, extrinsic.rotation), extrinsic.wxyz)),
      vector);
}

template <typename T>
CTS_FLATTEN bool Call<T>::Weigh(const T *error, int size) const {
  for (int row = 0; row < size; ++row) {
    residuals[row] = T(0.0);
    for (int column = 0; column < size; ++column) {
      const double weight = residual.weight[column * cts_weight_height(size) + row];
      if (weight != 0) residuals[row] += weight * error[column];
    }
    if (!std::isfinite(Value(residuals[row]))) return false;
  }
  return true;
}

template <typename T>
bool Call<T>::WeighAgainst(Vector3<T> predicted, const double *reading) const {
  for (int i = 0; i < 3; ++i) predicted[i] -= reading[i];
  return Weigh(predicted);
}

template struct Call<double>;
template struct Call<Jet>;

// The order and the blocks are known only at run time, so this is Ceres' dynamic autodiff.
std::unique_ptr<ceres::CostFunction> Differentiate(const Request &request, Twin twin, int rows) {
  auto functor = std::make_unique<Functor>(request, twin);
  auto function =
      std::make_unique<ceres::DynamicAutoDiffCostFunction<Functor, kStride>>(functor.get());
  static_cast<void>(functor.release());  // The function owns it now.
  const cts_cost &cost = request.residual->cost;
  for (int i = 0; i < cost.block_count; ++i) function->AddParameterBlock(cost.blocks[i].size);
  function->SetNumResiduals(rows > 0 ? rows : cost.residual_count);
  return function;
}

}  // namespace ctspline::autodiff
