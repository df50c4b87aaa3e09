// The twins' spline, as Sommer et al. 2020 write it.
#ifndef CTS_AUTODIFF_TRAJECTORY_H
#define CTS_AUTODIFF_TRAJECTORY_H

#include "shim/autodiff/geometry.h"

namespace ctspline::autodiff {

// One instant of a split spline. The templates exist for double and Jet.
class Trajectory {
 public:
  explicit Trajectory(const cts_sample &sample);

  // The unit rotation and the body's angular velocity; either may be null.
  template <typename T>
  [[gnu::flatten]] void Angular(const T *const *parameters, Quaternion<T> *rotation,
                                Vector3<T> *omega) const;

  // The position, or its first or second time derivative.
  template <typename T>
  [[gnu::flatten]] Vector3<T> Linear(const T *const *parameters, int derivative) const;

 private:
  cts_pose_slots knots_;
  int order_;
  Eigen::Matrix<double, Eigen::Dynamic, 3> lambda_;  // A column for each time derivative.
};

}  // namespace ctspline::autodiff

#endif
