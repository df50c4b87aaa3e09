# When cross-compiling on Debian, the installed GoogleTest is the host's; its source lies beside it.
if(CMAKE_CROSSCOMPILING AND EXISTS /usr/src/googletest/CMakeLists.txt)
  set(BUILD_GMOCK OFF CACHE BOOL "")
  set(INSTALL_GTEST OFF CACHE BOOL "")
  add_subdirectory(/usr/src/googletest googletest EXCLUDE_FROM_ALL)
else()
  find_package(GTest REQUIRED)
endif()

# ctspline_add_test(<name> SOURCES ... LIBRARIES ...)
# Makes a GoogleTest program, and a CTest test <name>.<suite> for each of its suites.
function(ctspline_add_test name)
  cmake_parse_arguments(arg "" "" "SOURCES;LIBRARIES" ${ARGN})
  add_executable(${name} ${arg_SOURCES})
  ctspline_compile_options(${name})
  ctspline_compile_quickly(${name})
  target_include_directories(${name} PRIVATE ${PROJECT_SOURCE_DIR})
  target_compile_definitions(${name} PRIVATE CTSPLINE_DATA_DIR="${CTSPLINE_DATA_DIR}")
  target_link_libraries(${name} PRIVATE ${arg_LIBRARIES} GTest::gtest_main)
  set_target_properties(${name} PROPERTIES RUNTIME_OUTPUT_DIRECTORY "${PROJECT_BINARY_DIR}/tests")

  set(suites ${CMAKE_CURRENT_BINARY_DIR}/${name}_suites.cmake)
  file(GENERATE OUTPUT ${suites} CONTENT "\
include([[${CMAKE_CURRENT_FUNCTION_LIST_DIR}/AddSuites.cmake]])
add_suites(${name} [[$<TARGET_FILE:${name}>]] [[${CMAKE_CROSSCOMPILING_EMULATOR}]])
")
  set_property(DIRECTORY APPEND PROPERTY TEST_INCLUDE_FILES ${suites})
endfunction()
