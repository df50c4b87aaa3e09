# The examples, as a project of their own. With ctspline installed:
#   cmake -S . -B build -DCMAKE_BUILD_TYPE=Release && cmake --build build
cmake_minimum_required(VERSION 3.21)
project(ctspline_examples LANGUAGES C CXX)
set(CMAKE_CXX_STANDARD 17)

if(NOT TARGET ctspline::ctspline) # It is there already in ctspline's own build.
  find_package(ctspline 0.2 REQUIRED)
endif()
link_libraries(ctspline::ctspline m)

add_executable(bundle_adjustment bundle_adjustment.cc)
add_executable(custom_residual custom_residual.c)
add_executable(fixed_lag fixed_lag.c)
add_executable(imu_and_poses imu_and_poses.c)
add_executable(tutorial tutorial/tutorial.cc)
add_executable(visual_inertial
  visual_inertial/visual_inertial.cc visual_inertial/pipeline.cc visual_inertial/simulation.cc)
