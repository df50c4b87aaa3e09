# Install rules, the files for find_package and pkg-config, and the Debian package.
include(CMakePackageConfigHelpers)
include(GNUInstallDirs)

set(libraries ctspline_costs ctspline_costs_static)
set(header_exclusions PATTERN *.hpp EXCLUDE)
if(CTSPLINE_WITH_CERES)
  list(APPEND libraries ctspline ctspline_static)
  set(header_exclusions "")
  install(DIRECTORY ${generated_includes}/ctspline TYPE INCLUDE)
endif()
install(TARGETS ${libraries} EXPORT ctsplineTargets INCLUDES DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})

# Builds all that is installed, and no examples or tests.
add_custom_target(ctspline_installed)
add_dependencies(ctspline_installed ${libraries})
if(CTSPLINE_BUILD_COMMAND)
  add_dependencies(ctspline_installed ctspline_command)
endif()

install(DIRECTORY c_api/include/ctspline TYPE INCLUDE ${header_exclusions})
install(FILES LICENSE TYPE DOC RENAME copyright)
install(FILES README.md TYPE DOC OPTIONAL)
install(DIRECTORY docs examples TYPE DOC PATTERN build EXCLUDE) # The docs link to the examples.

set(config_dir ${CMAKE_INSTALL_LIBDIR}/cmake/ctspline)
configure_file(cmake/ctsplineConfig.cmake.in package/ctsplineConfig.cmake @ONLY)
# Source that builds with one release builds with every later one.
write_basic_package_version_file(package/ctsplineConfigVersion.cmake COMPATIBILITY AnyNewerVersion)
install(EXPORT ctsplineTargets NAMESPACE ctspline:: DESTINATION ${config_dir})
install(FILES ${PROJECT_BINARY_DIR}/package/ctsplineConfig.cmake
              ${PROJECT_BINARY_DIR}/package/ctsplineConfigVersion.cmake
              cmake/CeresVersion.cmake DESTINATION ${config_dir})

# ctspline_install_pkg_config(<name> <library> <description> <what its static library needs>...)
# The paths are relative to the file, so that an installed tree can be moved.
function(ctspline_install_pkg_config name library description)
  set(pkg_config_dir ${CMAKE_INSTALL_FULL_LIBDIR}/pkgconfig)
  file(RELATIVE_PATH to_includes ${pkg_config_dir} ${CMAKE_INSTALL_FULL_INCLUDEDIR})
  set(needs "")
  foreach(need IN LISTS ARGN)
    if(need MATCHES "^(/.*)/lib([^/]+)\\.(so|a)$")
      set(need -l${CMAKE_MATCH_2})
      if(NOT CMAKE_MATCH_1 IN_LIST CMAKE_C_IMPLICIT_LINK_DIRECTORIES)
        list(PREPEND need -L${CMAKE_MATCH_1})
      endif()
    elseif(NOT need MATCHES "^[-/]")
      set(need -l${need})
    endif()
    list(APPEND needs ${need})
  endforeach()
  list(JOIN needs " " needs)
  configure_file(cmake/ctspline.pc.in package/${name}.pc @ONLY)
  install(FILES ${PROJECT_BINARY_DIR}/package/${name}.pc DESTINATION ${CMAKE_INSTALL_LIBDIR}/pkgconfig)
endfunction()

ctspline_install_pkg_config(ctspline-costs ctspline_costs
                            "Continuous-time B-spline cost functions, without Ceres Solver" m)
if(CTSPLINE_WITH_CERES)
  ctspline_install_pkg_config(ctspline ctspline "${PROJECT_DESCRIPTION}"
                              ${ceres_files} ${cxx_runtime} m)
endif()

if(PROJECT_IS_TOP_LEVEL)
  set(CPACK_GENERATOR DEB)
  set(CPACK_PACKAGE_CONTACT "The ctspline authors" CACHE STRING "The Debian package's maintainer")
  set(CPACK_PACKAGE_DESCRIPTION "Libraries, headers and the ctspline command.")
  set(CPACK_STRIP_FILES ON)
  set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
  set(CPACK_DEBIAN_PACKAGE_SECTION science)
  set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
  set(CPACK_DEBIAN_PACKAGE_GENERATE_SHLIBS ON)
  set(CPACK_DEBIAN_PACKAGE_GENERATE_SHLIBS_POLICY ">=")
  if(CTSPLINE_WITH_CERES)
    # ceres.hpp and the static library need the headers of this very Ceres.
    math(EXPR next_minor "${ceres_minor} + 1")
    set(CPACK_DEBIAN_PACKAGE_DEPENDS "libceres-dev (>= ${ceres_version}), \
libceres-dev (<< ${ceres_major}.${next_minor})")
  endif()
  include(CPack)
endif()
