# What the command, the experiments and the tests share. None of it is installed.

# toolkit_library(<name> SOURCES ... [LIBRARIES ...])
function(toolkit_library name)
  cmake_parse_arguments(arg "" "" "SOURCES;LIBRARIES" ${ARGN})
  add_library(${name} STATIC ${arg_SOURCES})
  target_include_directories(${name} PUBLIC "${PROJECT_SOURCE_DIR}" "${PROJECT_SOURCE_DIR}/c_api/include")
  target_compile_definitions(${name} PUBLIC $<$<COMPILE_LANGUAGE:C>:_XOPEN_SOURCE=700>)
  target_link_libraries(${name} PUBLIC ${arg_LIBRARIES} m)
  ctspline_compile_options(${name})
endfunction()

# These two need only the cost functions, whose tests run without Ceres. Whoever links them names
# the library.
toolkit_library(toolkit_base SOURCES
  base/suggestion.c
  data/image.c
  data/rig.c
  data/series.c
  data/stamps.c
  data/target.c
  math/geometry.c
  math/noise.c
  math/statistics.c)
toolkit_library(toolkit_catalog LIBRARIES toolkit_base SOURCES
  catalog/catalog.c
  catalog/comparison.c
  catalog/linearization.c
  catalog/testbed.c)
if(CTSPLINE_WITH_CERES)
  target_compile_definitions(toolkit_catalog PUBLIC CTSPLINE_WITH_CERES)
endif()

if(CTSPLINE_BUILD_COMMAND)
  find_package(Threads REQUIRED)
  find_package(Eigen3 REQUIRED NO_MODULE)
  toolkit_library(toolkit_math LIBRARIES toolkit_base Threads::Threads SOURCES
    base/parallel.c
    base/pipeline.c
    math/dense.cc
    math/homography.c
    math/linear.c)
  target_link_libraries(toolkit_math PRIVATE Eigen3::Eigen)
  add_subdirectory(estimation)
  add_subdirectory(io)
  add_subdirectory(vision)
  add_subdirectory(vision/tracking)
  toolkit_library(toolkit_simulation LIBRARIES toolkit_vision ctspline::ctspline_static SOURCES
    simulation/motion.c
    simulation/render.c
    simulation/scene.c
    simulation/sensors.c)
endif()
