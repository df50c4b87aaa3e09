# The libraries, each shared and static:
#   ctspline::costs, ctspline::costs_static        splines and cost functions; C and libm only
#   ctspline::ctspline, ctspline::ctspline_static  the same, the frontal solver and the Ceres shim

# A new residual's files need no line here.
file(GLOB residual_sources CONFIGURE_DEPENDS RELATIVE ${PROJECT_SOURCE_DIR} cost_functions/residuals/*.c)
file(GLOB sensor_sources CONFIGURE_DEPENDS RELATIVE ${PROJECT_SOURCE_DIR} c_api/sensors/*.c)

# Compiled once for each instruction set.
set(kernel_sources
  ${residual_sources}
  cost_functions/camera/project.c
  cost_functions/camera/unproject.c
  cost_functions/kernels.c
  cost_functions/padding.c
  cost_functions/spline/axis_angle.c
  cost_functions/spline/se3.c
  cost_functions/spline/split.c
  cost_functions/spline/state.c)

set(cost_sources
  c_api/block_list.c
  c_api/builder.c
  c_api/fit.c
  c_api/gradient_check.c
  c_api/integral.c
  c_api/knots.c
  c_api/lens.c
  c_api/query.c
  c_api/spline.c
  c_api/storage.c
  c_api/terms.c
  c_api/timeline.c
  c_api/version.c
  cost_functions/blocks.c
  cost_functions/camera/fold.c
  cost_functions/composite.c
  cost_functions/dispatch.c
  cost_functions/error.c
  cost_functions/packing.c
  cost_functions/raw_residuals.c
  cost_functions/setups.c
  cost_functions/spline/basis.c)

set(solver_kernel_sources
  solver/eliminate.c
  solver/evaluate.c
  solver/invert.c
  solver/kernels.c)

set(solver_sources
  solver/covariance.c
  solver/doubles.c
  solver/givens.c
  solver/line_search.c
  solver/marginal.c
  solver/minimize.c
  solver/pattern.c
  solver/point.c
  solver/prior.c
  solver/scene.c
  solver/system.c)

set(shim_sources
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
  shim/block_finder.cc
  shim/checks.c
  shim/clock.cc
  shim/correction.cc
  shim/covariance.cc
  shim/elimination_order.cc
  shim/frontal_problem.cc
  shim/frontal_solve.cc
  shim/function.cc
  shim/inventory.cc
  shim/manifold_giver.cc
  shim/manifolds.cc
  shim/marginalize.cc
  shim/ordering.cc
  shim/problem.cc
  shim/quantities.cc
  shim/raw_residuals.cc
  shim/solve.cc
  shim/solve_from_c.cc
  shim/twin_cost.cc)

include(${CMAKE_CURRENT_LIST_DIR}/LibraryTargets.cmake)
