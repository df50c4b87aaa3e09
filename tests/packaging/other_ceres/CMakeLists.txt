# A project with a Ceres of its own. check.sh only configures it.
#   OTHER_CERES      that Ceres' directory
#   WHEN             how and when the project gets it, as below
#   CTSPLINE_SOURCE  use add_subdirectory in place of find_package
cmake_minimum_required(VERSION 3.21)
project(other_ceres LANGUAGES C CXX)

macro(find_other_ceres)
  set(Ceres_DIR ${OTHER_CERES})
  find_package(Ceres REQUIRED)
endmacro()

function(find_other_ceres_and_forget_its_variables)
  find_other_ceres()
endfunction()

if(WHEN STREQUAL "before")
  find_other_ceres()
elseif(WHEN STREQUAL "before_in_function")
  find_other_ceres_and_forget_its_variables()
elseif(WHEN STREQUAL "as_subdirectory")
  add_subdirectory(vendored)
elseif(WHEN STREQUAL "by_ceres_dir")
  set(Ceres_DIR ${OTHER_CERES} CACHE PATH "")
endif()

if(CTSPLINE_SOURCE)
  add_subdirectory(${CTSPLINE_SOURCE} ctspline)
else()
  find_package(ctspline REQUIRED)
endif()

if(WHEN STREQUAL "after")
  find_other_ceres()
endif()
