# Finds Ceres, and sets:
#   ceres_for_shared  what our shared library links
#   ceres_files       Ceres and all that it needs, as files and -l names, for those without CMake's
#                     target: pkg-config, and projects in C alone
#   cxx_runtime       what a C compiler must be told to link our C++

if(NOT TARGET Ceres::ceres)
  find_package(Ceres 2.1 REQUIRED)
endif()

# Appends a library and everything that it links to the list named `result`. What is there already
# moves to the end, as a static link needs.
function(ctspline_flatten_library result item)
  string(REGEX REPLACE "^\\$<LINK_ONLY:(.*)>$" "\\1" item "${item}")
  if(TARGET "${item}")
    get_target_property(type ${item} TYPE)
    get_target_property(imported ${item} IMPORTED)
    if(imported AND NOT type STREQUAL "INTERFACE_LIBRARY")
      get_target_property(file ${item} LOCATION)
      # A shared library by its name without a version, as the linker would find it.
      string(REGEX REPLACE "\\.so\\.[0-9.]+$" ".so" plain "${file}")
      if(EXISTS "${plain}")
        set(file "${plain}")
      endif()
      list(REMOVE_ITEM ${result} "${file}")
      list(APPEND ${result} "${file}")
    endif()
    get_target_property(needs ${item} INTERFACE_LINK_LIBRARIES)
    if(needs)
      foreach(need IN LISTS needs)
        ctspline_flatten_library(${result} "${need}")
      endforeach()
    endif()
  elseif(item AND NOT item MATCHES "[$>]")
    list(REMOVE_ITEM ${result} "${item}")
    list(APPEND ${result} "${item}")
  endif()
  set(${result} "${${result}}" PARENT_SCOPE)
endfunction()

set(ceres_files "")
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
