# Tells which Ceres a project uses. Ceres' classes change size between minor versions, and its
# objects pass between a program and ctspline, so the two must agree. ctsplineConfig.cmake uses an
# installed copy of this file.

# ctspline_ceres_version(<result>): the version of Ceres::ceres, or nothing if it cannot be told.
# Its header comes first, since Ceres_VERSION is unset where Ceres is a subdirectory or was found
# inside a function, and is overwritten by a later find_package that leaves the target as it was.
function(ctspline_ceres_version result)
  get_property(directories TARGET Ceres::ceres PROPERTY INTERFACE_INCLUDE_DIRECTORIES)
  string(REGEX REPLACE "\\$<BUILD_INTERFACE:([^>]*)>" "\\1" directories "${directories}")
  set(version "${Ceres_VERSION}")
  foreach(directory IN LISTS directories)
    if(EXISTS "${directory}/ceres/version.h")
      file(STRINGS "${directory}/ceres/version.h" lines REGEX "^#define CERES_VERSION_")
      if(lines MATCHES "MAJOR +([0-9]+).*MINOR +([0-9]+).*REVISION +([0-9]+)")
        set(version ${CMAKE_MATCH_1}.${CMAKE_MATCH_2}.${CMAKE_MATCH_3})
      endif()
      break()
    endif()
  endforeach()
  set(${result} "${version}" PARENT_SCOPE)
endfunction()

# ctspline_ceres_mismatch(<result> <ours>): a message if the current directory has a Ceres of
# another major or minor version than ours, or else nothing.
function(ctspline_ceres_mismatch result ours)
  set(${result} "" PARENT_SCOPE)
  if(NOT TARGET Ceres::ceres)
    return()
  endif()
  ctspline_ceres_version(of_target)
  string(REGEX MATCH "^[0-9]+\\.[0-9]+" our_series "${ours}")
  foreach(theirs ${of_target} ${Ceres_VERSION})
    string(REGEX MATCH "^[0-9]+\\.[0-9]+" their_series "${theirs}")
    if(NOT their_series VERSION_EQUAL our_series)
      set(${result} "ctspline is built for Ceres ${ours}, but this project uses Ceres ${theirs}. \
Build both against the same Ceres: set Ceres_DIR to the directory of its CeresConfig.cmake."
          PARENT_SCOPE)
      return()
    endif()
  endforeach()
endfunction()

function(ctspline_refuse_other_ceres ours)
  ctspline_ceres_mismatch(mismatch ${ours})
  if(mismatch)
    message(FATAL_ERROR "${mismatch}")
  endif()
endfunction()

# ctspline_refuse_later_ceres(<directory> <ours>) checks a directory at its end, for a Ceres that it
# finds after ctspline.
function(ctspline_refuse_later_ceres directory ours)
  if(CMAKE_VERSION VERSION_GREATER_EQUAL 3.19)
    # A deferred call would read its variables only when it runs.
    cmake_language(EVAL CODE
      "cmake_language(DEFER DIRECTORY [[${directory}]] CALL ctspline_refuse_other_ceres ${ours})")
  endif()
endfunction()
