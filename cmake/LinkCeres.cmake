# Finds Ceres, and sets:
#   ceres_for_shared  what our shared library links
#   ceres_files       Ceres and all that it needs, as files and -l names, for those without CMake's
#                     target: pkg-config, and projects in C alone
#   cxx_runtime       what a C compiler must be told to link our C++

if(NOT TARGET Ceres::ceres)
  find_package(Ceres 2.1 REQUIRED)
endif()

include(${CMAKE_CURRENT_LIST_DIR}/FlattenLibrary.cmake)
ctspline_flatten_library(ceres_files Ceres::ceres)

# Debian's Ceres::ceres is libceres.a, though libceres.so of the same build lies beside it. Linking
# that one records which Ceres we need, gets its fixes, and puts no copy of it inside our library.
# A program's own libceres.a then works on the same objects, since the two agree on every layout.
set(ceres_for_shared Ceres::ceres)
if(ceres_files MATCHES "^([^;]*/libceres)\\.a(;|$)")
  set(shared_ceres "${CMAKE_MATCH_1}.so")
  if(EXISTS "${shared_ceres}.${Ceres_VERSION}" AND EXISTS "${shared_ceres}")
    list(POP_FRONT ceres_files)
    list(PREPEND ceres_files "${shared_ceres}")
    set(ceres_for_shared ${ceres_files})
  endif()
endif()

set(cxx_runtime ${CMAKE_CXX_IMPLICIT_LINK_LIBRARIES})
list(REMOVE_ITEM cxx_runtime m ${CMAKE_C_IMPLICIT_LINK_LIBRARIES})
