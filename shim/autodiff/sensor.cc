#include "shim/autodiff/sensor.h"

#include <ceres/dynamic_autodiff_cost_function.h>

#include <stdexcept>
#include <string>
#include <string_view>

namespace ctspline::autodiff {
namespace {

template <typename T>
T ReadClock(const T *const *parameters, const cts_clock &clock) {
  return Has(clock.slot) ? *SlotValues(parameters, clock.slot) : T(0.0);
}

// The state at a trajectory's instant, as the residual's clocks move that.
template <typename T>
State<T> ReadInstant(const Call<T> &call, const Trajectory &trajectory, double image_row) {
  State<T> state;
  if (const cts_timing *timing = call.setup.timing) {
    const T shift =
        ReadClock(call.parameters, timing->offset) +
        ReadClock(call.parameters, timing->line_delay) * (image_row - timing->reference_row);
    trajectory.Read(call.parameters, call.setup.parts, &shift, &state);
  } else {
    trajectory.Read<T>(call.parameters, call.setup.parts, nullptr, &state);
  }
  return state;
}

// No twin reads a vector spline at two instants, and no clock moves a bias.
bool IsBias(const cts_sample &second) { return second.kind == CTS_KIND_VECTOR; }

class Functor {
 public:
  Functor(const Request &request, Twin twin)
      : residual_(request.residual),
        setup_(*cts_setup_of(residual_.get())),
        twin_(twin),
        trajectory_(cts_sample_of(residual_.get(), CTS_FIRST_INSTANT), setup_.timing != nullptr,
                    request.product_rule) {
    if (setup_.second == nullptr) return;
    const bool moves = setup_.timing != nullptr && !IsBias(*setup_.second);
    second_ = std::make_unique<Trajectory>(cts_sample_of(residual_.get(), CTS_SECOND_INSTANT),
                                           moves, request.product_rule);
  }

  bool operator()(const double *const *parameters, double *residuals) const {
    return twin_.on_doubles(
        {*residual_, setup_, trajectory_, second_.get(), parameters, residuals});
  }

  bool operator()(const Jet *const *parameters, Jet *residuals) const {
    return twin_.on_jets({*residual_, setup_, trajectory_, second_.get(), parameters, residuals});
  }

 private:
  std::shared_ptr<const cts_residual> residual_;
  const cts_setup &setup_;
  Twin twin_;
  Trajectory trajectory_;
  std::unique_ptr<Trajectory> second_;
};

Twin FindTwin(std::string_view name) {
  for (const std::initializer_list<Twin> &twins : {kMotionTwins, kPoseTwins, kCameraTwins}) {
    for (const Twin &twin : twins) {
      if (twin.name == name) return twin;
    }
  }
  throw std::logic_error("the residual " + std::string(name) + " has no autodiff twin");
}

}  // namespace

template <typename T>
State<T> Call<T>::Read(double image_row) const {
  return ReadInstant(*this, trajectory, image_row);
}

template <typename T>
State<T> Call<T>::ReadSecond(double image_row) const {
  if (!IsBias(*setup.second)) return ReadInstant(*this, *second, image_row);
  State<T> state;
  second->Read<T>(parameters, CTS_PART_POSITION, nullptr, &state);
  return state;
}

template <typename T>
Quaternion<T> Call<T>::Rotation(cts_pose_slots pose) const {
  const T *stored = SlotValues(parameters, pose.rotation);
  return pose.angle_axis ? Geometry<T>::Exp(ToVector(stored))
                         : Geometry<T>::Normalized(ToQuaternion(stored, pose.wxyz));
}

template <typename T>
const T *Call<T>::LeverArm() const {
  return autodiff::Has(setup.extrinsic.position) ? SlotValues(parameters, setup.extrinsic.position)
                                                 : nullptr;
}

template <typename T>
Pose<T> Call<T>::SensorPose(const State<T> &state) const {
  using G = Geometry<T>;
  const cts_pose_slots extrinsic = setup.extrinsic;
  Pose<T> pose = {Quaternion<T>::Identity(), Vector3<T>::Zero()};
  if (setup.parts & CTS_PART_ROTATION) pose.rotation = state.rotation;
  if (setup.parts & CTS_PART_POSITION) {
    pose.position = state.linear[0];
    if (LeverArm() != nullptr) pose.position += G::Rotate(pose.rotation, ToVector(LeverArm()));
  }
  if (autodiff::Has(extrinsic.rotation)) {
    pose.rotation = G::Multiply(pose.rotation, Rotation(extrinsic));
  }
  return pose;
}

template <typename T>
Vector3<T> Call<T>::ToSensorAxes(const Vector3<T> &vector) const {
  using G = Geometry<T>;
  const cts_pose_slots extrinsic = setup.extrinsic;
  if (!autodiff::Has(extrinsic.rotation)) return vector;
  return G::RotateBack(Rotation(extrinsic), vector);
}

template <typename T>
CTS_FLATTEN bool Call<T>::Weigh(const T *error, int size) const {
  for (int row = 0; row < size; ++row) {
    residuals[row] = T(0.0);
    for (int column = 0; column < size; ++column) {
      const double weight = setup.weight[column * cts_weight_height(size) + row];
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
std::unique_ptr<ceres::CostFunction> MakeTwin(const Request &request) {
  const cts_setup &setup = *cts_setup_of(request.residual.get());
  auto functor = std::make_unique<Functor>(request, FindTwin(setup.kernel->name));
  auto function =
      std::make_unique<ceres::DynamicAutoDiffCostFunction<Functor, kStride>>(functor.get());
  static_cast<void>(functor.release());  // The function owns it now.
  const cts_cost &cost = request.residual->cost;
  for (int i = 0; i < cost.block_count; ++i) function->AddParameterBlock(cost.blocks[i].size);
  // Compressed rows have no derivative, so their twin has the plain ones.
  function->SetNumResiduals(setup.type == CTS_RESIDUAL_COMPRESSED_FRAME
                                ? 2 * static_cast<const cts_lens *>(setup.settings)->corner_count
                                : cost.residual_count);
  return function;
}

}  // namespace ctspline::autodiff
