# The libraries, each shared and static:
#   ctspline::costs, ctspline::costs_static        splines and cost functions; C and libm only
#   ctspline::ctspline, ctspline::ctspline_static  the same and the Ceres shim

# Compiled once for each instruction set.
set(kernel_sources
  cost_functions/camera/project.c
  cost_functions/camera/unproject.c
  cost_functions/kernels.c
  cost_functions/residuals/bicycle.c
  cost_functions/residuals/call.c
  cost_functions/residuals/chain.c
  cost_functions/residuals/compressed_frame.c
  cost_functions/residuals/direction.c
  cost_functions/residuals/euler.c
  cost_functions/residuals/imu.c
  cost_functions/residuals/inverse_depth.c
  cost_functions/residuals/keyframe.c
  cost_functions/residuals/model.c
  cost_functions/residuals/outside.c
  cost_functions/residuals/plain_frame.c
  cost_functions/residuals/point.c
  cost_functions/residuals/pose.c
  cost_functions/residuals/projection.c
  cost_functions/residuals/rate.c
  cost_functions/residuals/vector.c
  cost_functions/spline/axis_angle.c
  cost_functions/spline/se3.c
  cost_functions/spline/split.c
  cost_functions/spline/state.c)

set(cost_sources
  c_api/block_list.c
  c_api/blocks.c
  c_api/builder.c
  c_api/error.c
  c_api/fit.c
  c_api/gradient_check.c
  c_api/integral.c
  c_api/knots.c
  c_api/lens.c
  c_api/query.c
  c_api/raw_residuals.c
  c_api/sensors/attitude.c
  c_api/sensors/camera.c
  c_api/sensors/imu.c
  c_api/sensors/model.c
  c_api/sensors/points.c
  c_api/sensors/pose_sensor.c
  c_api/sensors/rates.c
  c_api/sensors/vehicle.c
  c_api/spline.c
  c_api/storage.c
  c_api/terms.c
  c_api/timeline.c
  c_api/version.c
  cost_functions/camera/fold.c
  cost_functions/composite.c
  cost_functions/dispatch.c
  cost_functions/spline/basis.c)

set(shim_sources
  c_api/add.c
  c_api/problem.c
  shim/attach.cc
  shim/autodiff/camera_sensors.cc
  shim/autodiff/geometry.cc
  shim/autodiff/motion_sensors.cc
  shim/autodiff/pose_sensors.cc
  shim/autodiff/product_rule.cc
  shim/autodiff/segment.cc
  shim/autodiff/sensor.cc
  shim/autodiff/trajectory.cc
  shim/block_registry.cc
  shim/cost_function.cc
  shim/covariance.cc
  shim/information.cc
  shim/manifolds.cc
  shim/problem.cc
  shim/solver.cc)

include(${CMAKE_CURRENT_LIST_DIR}/LibraryTargets.cmake)
