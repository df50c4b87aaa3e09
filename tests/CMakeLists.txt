include(${PROJECT_SOURCE_DIR}/cmake/Testing.cmake)

file(GLOB cost_tests CONFIGURE_DEPENDS c_api/*.cc cost_functions/*.cc)
list(FILTER cost_tests EXCLUDE REGEX "/(allocation|functor)_test.cc$")
file(GLOB shim_tests CONFIGURE_DEPENDS shim/*.cc)

if(CTSPLINE_WITH_CERES)
  ctspline_add_test(library_test SOURCES ${cost_tests} c_api/functor_test.cc ${shim_tests}
    LIBRARIES toolkit_catalog ctspline::ctspline Ceres::ceres)

  add_library(solver_reference STATIC solver/reference.cc)
  add_library(solver_on_examples OBJECT solver/on_examples.cc)
  foreach(target solver_reference solver_on_examples)
    ctspline_compile_options(${target})
    target_include_directories(${target} PRIVATE ${PROJECT_SOURCE_DIR} ${generated_includes}
                               ${PROJECT_SOURCE_DIR}/c_api/include)
    target_link_libraries(${target} PRIVATE Ceres::ceres)
  endforeach()
  ctspline_add_test(solver_test
    SOURCES solver/frontal_test.cc solver/marginal_test.cc solver/prior_test.cc
    LIBRARIES solver_reference toolkit_catalog ctspline::ctspline Ceres::ceres)
else()
  ctspline_add_test(library_test SOURCES ${cost_tests} LIBRARIES toolkit_catalog ctspline::costs)
endif()

# The linker sends the static library's allocations to the test, which fails each in turn.
if(CMAKE_EXECUTABLE_FORMAT STREQUAL "ELF")
  ctspline_add_test(allocation_test SOURCES c_api/allocation_test.cc LIBRARIES toolkit_catalog)
  if(CTSPLINE_WITH_CERES)
    target_link_libraries(allocation_test PRIVATE ctspline::ctspline_static)
  else()
    target_link_libraries(allocation_test PRIVATE ctspline::costs_static)
  endif()
  target_link_options(allocation_test PRIVATE
    LINKER:--wrap=malloc,--wrap=calloc,--wrap=realloc,--wrap=aligned_alloc,--wrap=free)
endif()

set_source_files_properties(c_api/storage_test.cc PROPERTIES
  COMPILE_DEFINITIONS CTSPLINE_FIXTURE_DIR="${CMAKE_CURRENT_SOURCE_DIR}/fixtures")

if(CTSPLINE_BUILD_COMMAND)
  add_subdirectory(cli)
  add_subdirectory(estimation)
  add_subdirectory(experiments)
  add_subdirectory(io)
  add_subdirectory(fuzz)
  add_subdirectory(vision)
  add_subdirectory(sweep)
endif()
