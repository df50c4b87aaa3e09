# It links nothing of the project, so it cannot share the estimator's mathematics.
toolkit_library(sweep_simulator SOURCES
  board.c
  camera.c
  describe.c
  draw.c
  flaws.c
  imu.c
  lens.c
  motion.c
  simulate.c
  stills.c)

add_executable(sweep_write write.c)
ctspline_compile_options(sweep_write)
target_link_libraries(sweep_write PRIVATE sweep_simulator toolkit_io)
set_target_properties(sweep_write PROPERTIES RUNTIME_OUTPUT_DIRECTORY "${PROJECT_BINARY_DIR}/tests")

foreach(name rig_sweep lens_sweep)
  add_executable(${name} ${name}.c)
  ctspline_compile_options(${name})
  target_link_libraries(${name} PRIVATE sweep_simulator toolkit_estimation)
  set_target_properties(${name} PROPERTIES RUNTIME_OUTPUT_DIRECTORY "${PROJECT_BINARY_DIR}/tests")
endforeach()
if(NOT CTSPLINE_SANITIZE)
  add_test(NAME rig_sweep COMMAND rig_sweep 1 30)
  add_test(NAME lens_sweep COMMAND lens_sweep 1 20)
endif()
