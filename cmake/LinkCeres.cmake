# Finds Ceres, and sets:
#   ceres_version     its version, which begins with ceres_major and ceres_minor
#   ceres_for_shared  what our shared library links
#   ceres_files       Ceres and all that it needs, as files and -l names, for those without CMake's
#                     target: pkg-config, and projects in C alone
#   cxx_runtime       what a C compiler must be told to link our C++

include(${CMAKE_CURRENT_LIST_DIR}/CeresVersion.cmake)
include(${CMAKE_CURRENT_LIST_DIR}/FlattenLibrary.cmake)

set(oldest_ceres 2.1)
if(NOT TARGET Ceres::ceres)
  find_package(Ceres ${oldest_ceres} REQUIRED)
endif()

ctspline_ceres_version(ceres_version)
if(NOT ceres_version MATCHES "^([0-9]+)\\.([0-9]+)")
  message(FATAL_ERROR "The include directories of Ceres::ceres hold no ceres/version.h. Set "
                      "Ceres_VERSION to its version before adding ctspline.")
endif()
set(ceres_major ${CMAKE_MATCH_1})
set(ceres_minor ${CMAKE_MATCH_2})
if(ceres_version VERSION_LESS oldest_ceres)
  message(FATAL_ERROR "ctspline needs Ceres ${oldest_ceres} or later, but this project uses Ceres "
                      "${ceres_version}.")
endif()

# The projects that contain this one do not see the Ceres that it found, and may yet find another.
get_directory_property(outer PARENT_DIRECTORY)
while(outer)
  ctspline_refuse_later_ceres("${outer}" ${ceres_version})
  get_directory_property(outer DIRECTORY "${outer}" PARENT_DIRECTORY)
endwhile()

ctspline_flatten_library(ceres_files Ceres::ceres)

# Debian's Ceres::ceres is libceres.a, though libceres.so of the same build lies beside it. Linking
# that one records which Ceres we need, gets its fixes, and puts no copy of it inside our library.
# A program's own libceres.a then works on the same objects, since the two agree on every layout.
set(ceres_for_shared Ceres::ceres)
if(ceres_files MATCHES "^([^;]*/libceres)\\.a(;|$)")
  set(shared_ceres "${CMAKE_MATCH_1}.so")
  if(EXISTS "${shared_ceres}.${ceres_version}" AND EXISTS "${shared_ceres}")
    list(POP_FRONT ceres_files)
    list(PREPEND ceres_files "${shared_ceres}")
    set(ceres_for_shared ${ceres_files})
  endif()
endif()

set(cxx_runtime ${CMAKE_CXX_IMPLICIT_LINK_LIBRARIES})
list(REMOVE_ITEM cxx_runtime m ${CMAKE_C_IMPLICIT_LINK_LIBRARIES})
