# Tests cmake/FlattenLibrary.cmake on made-up targets. Configuring this project is the test.
cmake_minimum_required(VERSION 3.21)
project(flatten LANGUAGES NONE)
include(../../../cmake/FlattenLibrary.cmake)

# add_archive(<name> <what it needs>...): a target whose file is <name>.a.
function(add_archive name)
  add_library(${name} STATIC IMPORTED)
  set_target_properties(${name} PROPERTIES
    IMPORTED_LOCATION ${name}.a INTERFACE_LINK_LIBRARIES "${ARGN}")
endfunction()

function(expect target)
  ctspline_flatten_library(files ${target})
  if(NOT files STREQUAL "${ARGN}")
    message(SEND_ERROR "${target} gives\n  ${files}\nand not\n  ${ARGN}")
  endif()
endfunction()

# A chain of 100 diamonds, with 2^100 paths from end to end.
set(expected "")
foreach(level RANGE 99)
  math(EXPR next "${level} + 1")
  add_archive(top${level} left${level} $<LINK_ONLY:right${level}>)
  add_archive(left${level} top${next} m)
  add_archive(right${level} top${next} m)
  list(APPEND expected top${level}.a left${level}.a right${level}.a)
endforeach()
add_archive(top100 m)
expect(top0 ${expected} top100.a m)

# A library that is named early still follows all that need it, also through a target with no file.
add_archive(base)
add_library(headers INTERFACE IMPORTED)
set_target_properties(headers PROPERTIES INTERFACE_LINK_LIBRARIES "base;-pthread")
add_archive(middle headers)
add_archive(early base middle)
expect(early early.a middle.a base.a -pthread)

# Abseil's ways to name the libraries of some systems.
add_archive(conditions $<LINK_ONLY:$<$<BOOL:/lib/librt.so>:-lrt>> $<$<BOOL:LOG-NOTFOUND>:-llog>
            $<$<BOOL:>:-ladvapi32> $<$<PLATFORM_ID:Darwin>:-Wl,-framework,CoreFoundation>)
expect(conditions conditions.a -lrt)

add_archive(hen egg)
add_archive(egg hen)
expect(hen hen.a egg.a hen.a egg.a)
