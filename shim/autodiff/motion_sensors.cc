// The twins of the residuals on a trajectory's rates: IMU, velocity, acceleration, bicycle, Euler.
#include "shim/autodiff/sensor.h"

namespace ctspline::autodiff {
namespace {

// A parameter of 9 numbers, or of a lower triangle's 6, times x.
template <typename T>
Vector3<T> ApplyMatrix(const Call<T> &call, int parameter, const Vector3<T> &x) {
  const bool full = call.setup.parameters[parameter].size == 9;
  const T *entry = call.Values(parameter);
  Vector3<T> product = Vector3<T>::Zero();
  for (int row = 0; row < 3; ++row) {
    for (int column = 0; column < (full ? 3 : row + 1); ++column)
      product[row] += *entry++ * x[column];
  }
  return product;
}

template <typename T>
Vector3<T> SpecificForce(const Call<T> &call, const State<T> &state) {
  using G = Geometry<T>;
  Vector3<T> force = state.linear[2];
  if (call.Has(CTS_IMU_GRAVITY)) force -= ToVector(call.Values(CTS_IMU_GRAVITY));
  force = G::RotateBack(state.rotation, force);
  if (call.LeverArm() != nullptr) {
    const Vector3<T> arm = ToVector(call.LeverArm());
    force += G::Cross(state.alpha, arm) + G::Cross(state.omega, G::Cross(state.omega, arm));
  }
  return call.ToSensorAxes(force);
}

// Scales a reading, adds what else acts on it, and writes its error.
template <typename T>
bool FinishImu(const Call<T> &call, const State<T> &state, Vector3<T> reading) {
  if (call.Has(CTS_IMU_SCALE)) reading = ApplyMatrix(call, CTS_IMU_SCALE, reading);
  if (call.Has(CTS_IMU_G_SENSITIVITY))
    reading += ApplyMatrix(call, CTS_IMU_G_SENSITIVITY, SpecificForce(call, state));
  if (call.Has(CTS_IMU_BIAS)) reading += ToVector(call.Values(CTS_IMU_BIAS));
  if (call.second != nullptr) reading += call.ReadSecond().linear[0];
  return call.WeighAgainst(reading, call.measured());
}

template <typename T>
bool Gyro(const Call<T> &call) {
  const State<T> state = call.Read();
  return FinishImu(call, state, call.ToSensorAxes(state.omega));
}

template <typename T>
bool Accel(const Call<T> &call) {
  const State<T> state = call.Read();
  return FinishImu(call, state, SpecificForce(call, state));
}

template <typename T>
bool Rate(const Call<T> &call) {
  using G = Geometry<T>;
  const auto &rate = call.template settings<cts_rate>();
  const State<T> state = call.Read();
  std::array<T, 6> error;
  size_t rows = 0;
  const auto append = [&](const Vector3<T> &predicted) {
    for (int i = 0; i < 3; ++i, ++rows) error[rows] = predicted[i] - call.measured()[rows];
  };
  if (rate.linear) {
    Vector3<T> linear = state.linear[static_cast<size_t>(rate.derivative)];
    if (rate.linear_axes != CTS_AXES_WORLD) linear = G::RotateBack(state.rotation, linear);
    if (rate.linear_axes == CTS_AXES_TWIST && rate.derivative == 2)
      linear -= G::Cross(state.omega, G::RotateBack(state.rotation, state.linear[1]));
    append(linear);
  }
  if (rate.angular) {
    const Vector3<T> &angular = rate.derivative == 1 ? state.omega : state.alpha;
    append(rate.angular_axes == CTS_AXES_WORLD ? G::Rotate(state.rotation, angular) : angular);
  }
  return call.Weigh(error.data(), static_cast<int>(rows));
}

template <typename T>
CTS_FLATTEN bool Vector(const Call<T> &call) {
  const auto &lambda =
      call.trajectory.basis()[static_cast<size_t>(call.template settings<cts_rate>().derivative)];
  const T *const *knots = call.parameters;
  for (int i = 0; i < call.residual.cost.residual_count; ++i) {
    T sum = (call.template settings<cts_rate>().derivative == 0 ? knots[0][i] : T(0.0)) -
            call.measured()[i];
    for (size_t j = 1; j < static_cast<size_t>(call.setup.sample.order); ++j)
      sum += lambda[j] * (knots[j][i] - knots[j - 1][i]);
    call.residuals[i] = sum * call.setup.weight[0];
    if (!std::isfinite(Value(sum))) return false;
  }
  return true;
}

template <typename T>
bool Bicycle(const Call<T> &call) {
  using G = Geometry<T>;
  const auto scalar = [&](int parameter, double if_absent) {
    return call.Has(parameter) ? *call.Values(parameter) : T(if_absent);
  };
  const cts_odometry &odometry = *call.template measured<cts_odometry>();
  const T speed = odometry.speed * scalar(CTS_SPEED_SCALE, 1);
  const T wheel_angle =
      (odometry.steering - scalar(CTS_STEERING_OFFSET, 0)) / scalar(CTS_STEERING_RATIO, 1);
  const T yaw_rate = speed * ceres::tan(wheel_angle) / scalar(CTS_WHEELBASE, 1);

  const State<T> state = call.Read();
  Vector3<T> velocity = G::RotateBack(state.rotation, state.linear[1]);
  if (call.LeverArm() != nullptr) velocity += G::Cross(state.omega, ToVector(call.LeverArm()));
  velocity = call.ToSensorAxes(velocity);
  const T error[4] = {call.ToSensorAxes(state.omega).z() - yaw_rate, velocity.x() - speed,
                      velocity.y(), velocity.z()};
  return call.Weigh(error, 4);
}

template <typename T>
bool Euler(const Call<T> &call) {
  const T *i = call.Values(0);
  const auto times_inertia = [&](const Vector3<T> &v) {
    return Vector3<T>(i[0] * v.x() + i[3] * v.y() + i[4] * v.z(),
                      i[3] * v.x() + i[1] * v.y() + i[5] * v.z(),
                      i[4] * v.x() + i[5] * v.y() + i[2] * v.z());
  };
  const State<T> state = call.Read();
  return call.WeighAgainst(
      times_inertia(state.alpha) + Geometry<T>::Cross(state.omega, times_inertia(state.omega)),
      call.measured());
}

}  // namespace

const std::initializer_list<Twin> kMotionTwins = {
    {"gyro", Gyro<double>, Gyro<Jet>},          {"accel", Accel<double>, Accel<Jet>},
    {"full_gyro", Gyro<double>, Gyro<Jet>},     {"full_accel", Accel<double>, Accel<Jet>},
    {"rate", Rate<double>, Rate<Jet>},          {"vector", Vector<double>, Vector<Jet>},
    {"bicycle", Bicycle<double>, Bicycle<Jet>}, {"euler", Euler<double>, Euler<Jet>},
};

}  // namespace ctspline::autodiff
