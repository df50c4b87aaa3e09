# Built with the tests, but run by hand: nothing here is a test.
foreach(name detection hu_fusion left_out_poses order_scaling se3_jacobians
             sommer_calibration sommer_table1)
  add_executable(${name} ${name}.c)
  target_compile_definitions(${name} PRIVATE _XOPEN_SOURCE=700 CTSPLINE_DATA_DIR="${CTSPLINE_DATA_DIR}")
  target_link_libraries(${name} PRIVATE ctspline_cli)
  ctspline_compile_options(${name})
endforeach()
target_sources(detection PRIVATE ../tests/support/shots.c)
target_sources(hu_fusion PRIVATE ../tests/support/drive.c)
target_sources(left_out_poses PRIVATE ../tests/support/interpolation.c)

foreach(name fixed_size_autodiff padded_manifold)
  add_executable(${name} ${name}.cc)
  target_link_libraries(${name} PRIVATE ctspline::ctspline)
  ctspline_compile_options(${name})
endforeach()
# With sanitizers, its inlined Jets take minutes to compile.
if(CTSPLINE_SANITIZE)
  set_target_properties(fixed_size_autodiff PROPERTIES EXCLUDE_FROM_ALL ON)
endif()
# Autodiff gets the analytic kernels' instruction set, so this program needs AVX2 where they have it.
# GCC's own way to clear a Jet, with `rep stos`, would add nearly half to its time.
if(TARGET ctspline_cost_avx2)
  target_compile_options(fixed_size_autodiff PRIVATE -mavx2 -mfma -ffp-contract=fast
    "$<$<CXX_COMPILER_ID:GNU>:-mstringop-strategy=libcall>")
  # Clang's tools refuse that flag, and borrow the flags of a neighbour.
  set_target_properties(fixed_size_autodiff PROPERTIES EXPORT_COMPILE_COMMANDS OFF)
endif()
