// The twins of the IMU, pose and bicycle residuals.
#include "shim/autodiff/sensor.h"

namespace ctspline::autodiff {
namespace {

struct Gyro : Sensor {
  using Sensor::Sensor;

  template <typename T>
  [[gnu::flatten]] bool operator()(const T *const *parameters, T *residuals) const {
    Vector3<T> omega;
    trajectory().Angular<T>(parameters, nullptr, &omega);
    if (Has(slot(CTS_IMU_BIAS))) omega += ReadVector(parameters, slot(CTS_IMU_BIAS));
    return Weigh<T, 3>(omega - Eigen::Vector3d(measured()), residuals);
  }
};

struct Accel : Sensor {
  using Sensor::Sensor;

  template <typename T>
  [[gnu::flatten]] bool operator()(const T *const *parameters, T *residuals) const {
    Quaternion<T> rotation;
    trajectory().Angular<T>(parameters, &rotation, nullptr);
    Vector3<T> force = trajectory().Linear(parameters, 2);
    if (Has(slot(CTS_IMU_GRAVITY))) force -= ReadVector(parameters, slot(CTS_IMU_GRAVITY));
    force = rotation.conjugate() * force;
    if (Has(slot(CTS_IMU_BIAS))) force += ReadVector(parameters, slot(CTS_IMU_BIAS));
    return Weigh<T, 3>(force - Eigen::Vector3d(measured()), residuals);
  }
};

template <typename T>
Vector3<T> RotationError(const double measured[4], const Quaternion<T> &rotation) {
  return Log<T>(Eigen::Quaterniond(measured).conjugate().cast<T>() * rotation);
}

struct Pose : Sensor {
  using Sensor::Sensor;

  template <typename T>
  [[gnu::flatten]] bool operator()(const T *const *parameters, T *residuals) const {
    Quaternion<T> rotation;
    Vector3<T> position;
    SensorPose(parameters, &rotation, &position);
    Eigen::Matrix<T, 6, 1> error;
    error.template head<3>() = position - Eigen::Vector3d(measured<cts_pose>()->p);
    error.template tail<3>() = RotationError(measured<cts_pose>()->q, rotation);
    return Weigh(error, residuals);
  }
};

struct Position : Sensor {
  using Sensor::Sensor;

  template <typename T>
  [[gnu::flatten]] bool operator()(const T *const *parameters, T *residuals) const {
    Vector3<T> position;
    if (Has(residual().extrinsic.position)) {
      Quaternion<T> rotation;
      SensorPose(parameters, &rotation, &position);
    } else {
      position = trajectory().Linear(parameters, 0);
    }
    return Weigh<T, 3>(position - Eigen::Vector3d(measured()), residuals);
  }
};

struct Orientation : Sensor {
  using Sensor::Sensor;

  template <typename T>
  [[gnu::flatten]] bool operator()(const T *const *parameters, T *residuals) const {
    Quaternion<T> rotation;
    SensorPose<T>(parameters, &rotation, nullptr);
    return Weigh(RotationError(measured(), rotation), residuals);
  }
};

struct Bicycle : Sensor {
  using Sensor::Sensor;

  template <typename T>
  [[gnu::flatten]] bool operator()(const T *const *parameters, T *residuals) const {
    const auto scalar = [&](int parameter, double if_absent) {
      return Has(slot(parameter)) ? *SlotValues(parameters, slot(parameter)) : T(if_absent);
    };
    const cts_odometry &odometry = *measured<cts_odometry>();
    const T speed = odometry.speed * scalar(CTS_SPEED_SCALE, 1);
    const T wheel_angle =
        (odometry.steering - scalar(CTS_STEERING_OFFSET, 0)) / scalar(CTS_STEERING_RATIO, 1);

    Quaternion<T> rotation;
    Vector3<T> omega;
    trajectory().Angular(parameters, &rotation, &omega);
    Vector3<T> velocity = rotation.conjugate() * trajectory().Linear(parameters, 1);
    const cts_pose_slots extrinsic = residual().extrinsic;
    if (Has(extrinsic.position))
      velocity += omega.cross(ReadVector(parameters, extrinsic.position));
    if (Has(extrinsic.rotation)) {
      const Quaternion<T> to_vehicle =
          Normalized(ReadQuaternion(parameters, extrinsic)).conjugate();
      velocity = to_vehicle * velocity;
      omega = to_vehicle * omega;
    }

    const T yaw_rate = speed * ceres::tan(wheel_angle) / scalar(CTS_WHEELBASE, 1);
    return Weigh(Eigen::Matrix<T, 4, 1>(omega.z() - yaw_rate, velocity.x() - speed, velocity.y(),
                                        velocity.z()),
                 residuals);
  }
};

}  // namespace

std::unique_ptr<ceres::CostFunction> gyro(const SharedResidual &residual) {
  return Differentiate<Gyro>(residual, 3);
}

std::unique_ptr<ceres::CostFunction> accel(const SharedResidual &residual) {
  return Differentiate<Accel>(residual, 3);
}

std::unique_ptr<ceres::CostFunction> pose(const SharedResidual &residual) {
  return Differentiate<Pose>(residual, 6);
}

std::unique_ptr<ceres::CostFunction> position(const SharedResidual &residual) {
  return Differentiate<Position>(residual, 3);
}

std::unique_ptr<ceres::CostFunction> orientation(const SharedResidual &residual) {
  return Differentiate<Orientation>(residual, 3);
}

std::unique_ptr<ceres::CostFunction> bicycle(const SharedResidual &residual) {
  return Differentiate<Bicycle>(residual, 4);
}

}  // namespace ctspline::autodiff
