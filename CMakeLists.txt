cmake_minimum_required(VERSION 3.21)

file(STRINGS c_api/include/ctspline/base.h version_line REGEX "#define CTS_VERSION ")
string(REGEX MATCH "[0-9]+\\.[0-9]+\\.[0-9]+" version "${version_line}")
project(ctspline VERSION ${version} LANGUAGES C
        DESCRIPTION "Continuous-time B-spline residuals for Ceres Solver")

include(CMakeDependentOption)
option(CTSPLINE_WITH_CERES "Build the Ceres shim; without it, only the cost functions" ON)
cmake_dependent_option(CTSPLINE_BUILD_COMMAND "Build the ctspline command"
                       ${PROJECT_IS_TOP_LEVEL} CTSPLINE_WITH_CERES OFF)
cmake_dependent_option(CTSPLINE_BUILD_EXAMPLES "Build the examples"
                       ${PROJECT_IS_TOP_LEVEL} CTSPLINE_WITH_CERES OFF)
option(CTSPLINE_BUILD_TESTS "Build the tests" ${PROJECT_IS_TOP_LEVEL})
option(CTSPLINE_INSTALL "Add the install rules" ${PROJECT_IS_TOP_LEVEL})
option(CTSPLINE_WERROR "Treat warnings as errors" OFF)
option(CTSPLINE_SANITIZE "Build with AddressSanitizer and UBSan" OFF)
set(CTSPLINE_DATA_DIR "${PROJECT_SOURCE_DIR}/../shared/data" CACHE PATH
    "Public recordings; tests that need one are skipped where it is absent")

if(PROJECT_IS_TOP_LEVEL)
  if(NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES)
    set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
  endif()
  set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
  set(CMAKE_RUNTIME_OUTPUT_DIRECTORY "${PROJECT_BINARY_DIR}/bin")
  set(CMAKE_LIBRARY_OUTPUT_DIRECTORY "${PROJECT_BINARY_DIR}/lib")
  set(CMAKE_ARCHIVE_OUTPUT_DIRECTORY "${PROJECT_BINARY_DIR}/lib")
endif()

# A project in C alone that adds this one must not be handed Ceres' C++ requirements.
if(PROJECT_IS_TOP_LEVEL OR CMAKE_CXX_COMPILER_LOADED)
  set(users_have_cxx ON)
else()
  set(users_have_cxx OFF)
endif()
if(CTSPLINE_WITH_CERES OR CTSPLINE_BUILD_TESTS)
  enable_language(CXX)
endif()

include(cmake/CompileOptions.cmake)
include(cmake/Libraries.cmake)

if(CTSPLINE_BUILD_COMMAND OR CTSPLINE_BUILD_TESTS)
  add_subdirectory(cli/ab)
endif()
if(CTSPLINE_BUILD_COMMAND)
  add_subdirectory(cli)
endif()
if(CTSPLINE_INSTALL)
  include(cmake/Install.cmake)
endif()
if(CTSPLINE_BUILD_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()
if(CTSPLINE_BUILD_EXAMPLES)
  add_subdirectory(examples)
endif()
