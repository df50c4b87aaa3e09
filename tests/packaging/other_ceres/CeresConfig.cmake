# Like Ceres' own, this leaves the target alone if there is one already.
if(NOT TARGET Ceres::ceres)
  add_library(Ceres::ceres INTERFACE IMPORTED)
  set_target_properties(Ceres::ceres PROPERTIES INTERFACE_INCLUDE_DIRECTORIES ${CMAKE_CURRENT_LIST_DIR})
endif()
