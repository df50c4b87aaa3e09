find_package(GTest REQUIRED)
include(GoogleTest)

# ctspline_add_test(<name> SOURCES ... LIBRARIES ...)
function(ctspline_add_test name)
  cmake_parse_arguments(arg "" "" "SOURCES;LIBRARIES" ${ARGN})
  add_executable(${name} ${arg_SOURCES})
  ctspline_compile_options(${name})
  target_include_directories(${name} PRIVATE ${PROJECT_SOURCE_DIR})
  target_compile_definitions(${name} PRIVATE CTSPLINE_DATA_DIR="${CTSPLINE_DATA_DIR}")
  target_link_libraries(${name} PRIVATE ${arg_LIBRARIES} GTest::gtest_main)
  set_target_properties(${name} PROPERTIES RUNTIME_OUTPUT_DIRECTORY "${PROJECT_BINARY_DIR}/tests")
  gtest_discover_tests(${name} DISCOVERY_TIMEOUT 60 NO_PRETTY_VALUES)
endfunction()

set(cost_tests
  c_api/arguments_test.cc
  cost_functions/camera_test.cc
  cost_functions/jacobian_test.cc
  cost_functions/values_test.cc)

if(CTSPLINE_WITH_CERES)
  ctspline_add_test(library_test
    SOURCES ${cost_tests} shim/solve_test.cc
    LIBRARIES ctspline_stage ctspline::ctspline)
  target_compile_definitions(library_test PRIVATE CTSPLINE_WITH_CERES)
else()
  ctspline_add_test(library_test SOURCES ${cost_tests} LIBRARIES ctspline_stage ctspline::costs)
endif()

if(CTSPLINE_BUILD_COMMAND AND EXISTS "${CMAKE_CURRENT_SOURCE_DIR}/cli/CMakeLists.txt")
  add_subdirectory(cli)
endif()
