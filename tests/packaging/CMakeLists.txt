# ctspline_extract_snippet(<language> <file>) writes README.md's first code block in a language.
function(ctspline_extract_snippet language file)
  file(READ ${PROJECT_SOURCE_DIR}/README.md readme)
  if(NOT readme MATCHES "\n```${language}\n([^`]*)```")
    message(FATAL_ERROR "README.md has no ${language} snippet")
  endif()
  set(snippet "${CMAKE_MATCH_1}")
  file(CONFIGURE OUTPUT ${file} CONTENT "@snippet@" @ONLY)
endfunction()

function(ctspline_add_readme_test name source)
  add_executable(${name} ${source})
  ctspline_compile_options(${name})
  ctspline_compile_quickly(${name})
  target_include_directories(${name} PRIVATE ${CMAKE_CURRENT_BINARY_DIR})
  target_link_libraries(${name} PRIVATE ctspline::ctspline)
  set_target_properties(${name} PROPERTIES RUNTIME_OUTPUT_DIRECTORY "${PROJECT_BINARY_DIR}/tests")
  add_test(NAME packaging.${name} COMMAND ${name})
endfunction()

# A walk along every path would never end, so the time limit is a part of the test.
add_test(NAME packaging.flatten
         COMMAND ${CMAKE_COMMAND} -S ${CMAKE_CURRENT_SOURCE_DIR}/flatten -B flatten
                 -G ${CMAKE_GENERATOR} -DCMAKE_MAKE_PROGRAM=${CMAKE_MAKE_PROGRAM})
set_tests_properties(packaging.flatten PROPERTIES TIMEOUT 60)

add_test(NAME packaging.layers COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/layers_test.sh)

set(checks symbols headers pkg_config find_package_from_c)
set(ceres_flags "")

if(CTSPLINE_WITH_CERES)
  set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/README.md)
  ctspline_extract_snippet(c readme.c)
  ctspline_extract_snippet(cpp readme.inc)
  ctspline_add_readme_test(readme_c ${CMAKE_CURRENT_BINARY_DIR}/readme.c)
  ctspline_add_readme_test(readme_cpp readme.cc)
  set_tests_properties(packaging.readme_c PROPERTIES PASS_REGULAR_EXPRESSION "^2.00 m/s\n$")

  if(CTSPLINE_BUILD_EXAMPLES AND NOT CMAKE_CROSSCOMPILING)
    add_test(NAME packaging.tutorial_page
             COMMAND ${CMAKE_COMMAND} -DROOT=${PROJECT_SOURCE_DIR} -DPROGRAM=$<TARGET_FILE:tutorial>
                     -P ${CMAKE_CURRENT_SOURCE_DIR}/tutorial_page.cmake)
  endif()

  # Never built. It tells clang-tidy how the consumer's sources are compiled.
  add_library(consumer_sources OBJECT EXCLUDE_FROM_ALL consumer/costs_only.c consumer/own_problem.cc)
  ctspline_compile_options(consumer_sources)
  target_link_libraries(consumer_sources PRIVATE ctspline::ctspline)

  list(APPEND checks examples march_native fetch_content other_ceres_header other_ceres_package
       other_ceres_subdirectory)
  if(CTSPLINE_BUILD_COMMAND)
    list(APPEND checks install_after_demo)
  endif()
  # The package is for the system's own Ceres.
  if(CTSPLINE_BUILD_COMMAND AND Ceres_DIR MATCHES "^/usr/lib/")
    list(APPEND checks deb)
  endif()

  # Ceres' own headers need C++17 from 2.2 on.
  set(ceres_flags -std=c++17)
  if(ceres_version VERSION_LESS 2.2)
    set(ceres_flags -std=c++14)
  endif()
  set(includes "$<TARGET_PROPERTY:Ceres::ceres,INTERFACE_INCLUDE_DIRECTORIES>")
  set(includes "$<FILTER:${includes},EXCLUDE,^/usr/include$>")
  string(APPEND ceres_flags " -isystem$<JOIN:${includes}, -isystem>")
endif()

# Programs from outside have neither the sanitizers' runtimes nor an emulator.
if(CTSPLINE_SANITIZE OR CMAKE_CROSSCOMPILING OR NOT CTSPLINE_INSTALL OR NOT elf)
  return()
endif()

add_test(NAME packaging.struct_sizes COMMAND ${PROJECT_SOURCE_DIR}/scripts/struct_sizes.sh)
set_tests_properties(packaging.struct_sizes PROPERTIES
  ENVIRONMENT CC=${CMAKE_C_COMPILER} SKIP_RETURN_CODE 77)

set(environment
  CC=${CMAKE_C_COMPILER} CXX=${CMAKE_CXX_COMPILER} NM=${CMAKE_NM}
  CMAKE_C_COMPILER_LAUNCHER=${CMAKE_C_COMPILER_LAUNCHER}
  CMAKE_CXX_COMPILER_LAUNCHER=${CMAKE_CXX_COMPILER_LAUNCHER}
  Ceres_DIR=${Ceres_DIR} "CERES_FLAGS=${ceres_flags}" WITH_CERES=$<BOOL:${CTSPLINE_WITH_CERES}>
  absl_DIR=${absl_DIR} CERES_VERSION=${ceres_version}
  ABI_VERSION=${abi_version} LIBDIR=${CMAKE_INSTALL_LIBDIR} WERROR=${CTSPLINE_WERROR})
foreach(check IN LISTS checks)
  add_test(NAME packaging.${check}
           COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/check.sh ${check} ${PROJECT_BINARY_DIR})
  set_tests_properties(packaging.${check} PROPERTIES
    ENVIRONMENT "${environment}" SKIP_RETURN_CODE 77 COST 100)
endforeach()
