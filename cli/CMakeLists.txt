# Everything but main, so that benchmarks can link it.
add_library(ctspline_cli STATIC
  ab.c
  calibrate.c
  calibrate_input.c
  detect.c
  dispatch.c
  estimating.c
  fuse.c
  images.c
  inputs.c
  messages.c
  no_grid.c
  simulate.c
  summary.c
  target.c
  wording.c)
target_link_libraries(ctspline_cli PUBLIC toolkit_catalog toolkit_io)
ctspline_compile_options(ctspline_cli)

add_executable(ctspline_command main.c)
set_target_properties(ctspline_command PROPERTIES OUTPUT_NAME ctspline)
target_link_libraries(ctspline_command PRIVATE ctspline_cli)
ctspline_compile_options(ctspline_command)

include(GNUInstallDirs)
install(TARGETS ctspline_command)
