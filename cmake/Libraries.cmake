# The libraries, each shared and static:
#   ctspline::costs, ctspline::costs_static        splines and cost functions; C and libm only
#   ctspline::ctspline, ctspline::ctspline_static  the same and the Ceres shim

# Compiled once for each instruction set.
set(kernel_sources
  cost_functions/camera/models.c
  cost_functions/camera/unproject.c
  cost_functions/kernels.c
  cost_functions/residuals/accel.c
  cost_functions/residuals/bicycle.c
  cost_functions/residuals/compressed_frame.c
  cost_functions/residuals/gyro.c
  cost_functions/residuals/plain_frame.c
  cost_functions/residuals/pose.c
  cost_functions/residuals/projection.c
  cost_functions/spline/split.c
  cost_functions/spline/state.c)

set(cost_sources
  c_api/block_list.c
  c_api/blocks.c
  c_api/builder.c
  c_api/error.c
  c_api/gradient_check.c
  c_api/integral.c
  c_api/lens.c
  c_api/query.c
  c_api/sensors/camera.c
  c_api/sensors/imu.c
  c_api/sensors/pose_sensor.c
  c_api/sensors/vehicle.c
  c_api/spline.c
  cost_functions/camera/fold.c
  cost_functions/dispatch.c
  cost_functions/spline/basis.c
  cost_functions/sum.c)

set(shim_sources
  c_api/add.c
  c_api/problem.c
  shim/autodiff/camera_sensors.cc
  shim/autodiff/motion_sensors.cc
  shim/autodiff/trajectory.cc
  shim/cost_function.cc
  shim/manifolds.cc
  shim/problem.cc
  shim/solver.cc)

function(ctspline_add_objects target)
  add_library(${target} OBJECT ${ARGN})
  ctspline_compile_options(${target})
  target_include_directories(${target} PRIVATE ${PROJECT_SOURCE_DIR} c_api/include)
  set_target_properties(${target} PROPERTIES
    POSITION_INDEPENDENT_CODE ON
    C_VISIBILITY_PRESET hidden CXX_VISIBILITY_PRESET hidden VISIBILITY_INLINES_HIDDEN ON)
endfunction()

# Fusing a multiply and an add only drops a rounding, and nothing reads errno after sqrt.
function(ctspline_add_kernels target)
  ctspline_add_objects(${target} ${kernel_sources})
  target_compile_options(${target} PRIVATE -ffp-contract=fast -fno-math-errno ${ARGN})
endfunction()

# ctspline_add_library(<name> <file name> OBJECTS ... LIBRARIES ...)
function(ctspline_add_library name file_name)
  cmake_parse_arguments(arg "" "" "OBJECTS;LIBRARIES" ${ARGN})
  list(TRANSFORM arg_OBJECTS REPLACE ".+" "$<TARGET_OBJECTS:\\0>")
  add_library(${file_name} SHARED ${arg_OBJECTS})
  add_library(${file_name}_static STATIC ${arg_OBJECTS})
  foreach(suffix "" _static)
    set(target ${file_name}${suffix})
    add_library(ctspline::${name}${suffix} ALIAS ${target})
    ctspline_compile_options(${target})
    target_include_directories(${target} INTERFACE
      $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/c_api/include>)
    target_link_libraries(${target} PRIVATE ${arg_LIBRARIES})
    set_target_properties(${target} PROPERTIES OUTPUT_NAME ${file_name} EXPORT_NAME ${name}${suffix})
  endforeach()
endfunction()

ctspline_add_objects(ctspline_cost_objects ${cost_sources})
ctspline_add_kernels(ctspline_portable_kernels)
set(cost_objects ctspline_cost_objects ctspline_portable_kernels)

if(CMAKE_SYSTEM_PROCESSOR MATCHES "^(x86_64|AMD64|amd64)$")
  ctspline_add_kernels(ctspline_avx2_kernels -mavx2 -mfma -DCTS_BUILD_AVX2)
  target_compile_definitions(ctspline_cost_objects PRIVATE CTS_HAVE_AVX2)
  list(APPEND cost_objects ctspline_avx2_kernels)
endif()

ctspline_add_library(costs ctspline_costs OBJECTS ${cost_objects} LIBRARIES m)

if(CTSPLINE_WITH_CERES)
  if(NOT TARGET Ceres::ceres)
    find_package(Ceres 2.1 REQUIRED)
  endif()
  ctspline_add_objects(ctspline_shim_objects ${shim_sources})
  target_link_libraries(ctspline_shim_objects PRIVATE Ceres::ceres)
  ctspline_add_library(ctspline ctspline
    OBJECTS ${cost_objects} ctspline_shim_objects LIBRARIES Ceres::ceres m)
endif()
