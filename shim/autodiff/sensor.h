// What the twins' functors share.
#ifndef CTS_AUTODIFF_SENSOR_H
#define CTS_AUTODIFF_SENSOR_H

#include <cmath>
#include <initializer_list>
#include <memory>

#include "shim/autodiff/trajectory.h"
#include "shim/autodiff/twins.h"

namespace ctspline::autodiff {

// One evaluation of a residual: its parameters' values, and the steps that sensors have in common.
// Compiled for double and Jet.
template <typename T>
struct Call {
  bool Has(int parameter) const { return autodiff::Has(setup.parameters[parameter]); }
  const T *Values(int parameter) const {
    return SlotValues(parameters, setup.parameters[parameter]);
  }

  template <typename Measured = double>
  const Measured *measured() const {
    return static_cast<const Measured *>(residual.measured);
  }

  template <typename Settings>
  const Settings &settings() const {
    return *static_cast<const Settings *>(setup.settings);
  }

  // The state at the residual's instant or at its second, as its clocks move them.
  State<T> Read(double image_row = 0) const;
  State<T> ReadSecond(double image_row = 0) const;

  // The unit quaternion of a pose that is a parameter.
  Quaternion<T> Rotation(cts_pose_slots pose) const;

  // T_world_sensor, as far as the residual reads it.
  Pose<T> SensorPose(const State<T> &state) const;

  // A vector of the body in the sensor's axes, and the extrinsic's position, or null.
  Vector3<T> ToSensorAxes(const Vector3<T> &vector) const;
  const T *LeverArm() const;

  // Multiplies an error by the weight, skipping its zeros. Returns whether the result is finite.
  bool Weigh(const T *error, int size) const;
  bool Weigh(const Vector3<T> &error) const { return Weigh(error.data(), 3); }

  // The same for a prediction less three measured numbers.
  bool WeighAgainst(Vector3<T> predicted, const double *reading) const;

  const cts_residual &residual;
  const cts_setup &setup;
  const Trajectory &trajectory;
  const Trajectory *second;
  const T *const *parameters;
  T *residuals;
};

// A twin is a function of a Call, for each of the two scalars.
struct Twin {
  const char *name;  // That of its cts_sensor_kernel.
  bool (*on_doubles)(const Call<double> &call);
  bool (*on_jets)(const Call<Jet> &call);
};

// Each file of twins ends with its list.
extern const std::initializer_list<Twin> kCameraTwins, kMotionTwins, kPoseTwins;

}  // namespace ctspline::autodiff

#endif
