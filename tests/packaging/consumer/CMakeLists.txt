# Someone else's project. check.sh copies it out of the checkout, with the C example as solve.c.
#   LANGUAGES   C, or C;CXX
#   COMPONENTS  for find_package
#   GIT_URL     use FetchContent in place of find_package
cmake_minimum_required(VERSION 3.21)
project(consumer LANGUAGES ${LANGUAGES})
enable_testing()

if(GIT_URL)
  include(FetchContent)
  FetchContent_Declare(ctspline GIT_REPOSITORY ${GIT_URL} GIT_TAG main ${FETCH_OPTIONS})
  FetchContent_MakeAvailable(ctspline)
else()
  find_package(ctspline 0.1 REQUIRED ${COMPONENTS})
endif()

# add_programs(<name> <source> <library> [<option>...]): one object, linked shared and static.
function(add_programs name source library)
  add_library(${name} OBJECT ${source})
  target_compile_options(${name} PRIVATE ${ARGN})
  target_link_libraries(${name} PRIVATE ctspline::${library})
  foreach(suffix "" _static)
    add_executable(run_${name}${suffix} $<TARGET_OBJECTS:${name}>)
    target_link_libraries(run_${name}${suffix} PRIVATE ctspline::${library}${suffix} m)
    add_test(NAME ${name}${suffix} COMMAND run_${name}${suffix})
  endforeach()
endfunction()

add_programs(costs_only costs_only.c costs)
if(NOT COMPONENTS STREQUAL "costs")
  add_programs(solve solve.c ctspline)
endif()
if(CXX IN_LIST LANGUAGES)
  add_programs(own_problem own_problem.cc ctspline ${OWN_PROBLEM_OPTIONS})
endif()
