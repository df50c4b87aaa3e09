# The table of residuals and the stage that they are made on. It needs only the cost functions, so
# that their tests run without Ceres; whoever links it names the library.
add_library(ctspline_stage STATIC
  cases.c linearization.c stage.c ../math/geometry.c ../simulate/noise.c)
target_include_directories(ctspline_stage PUBLIC .. "${PROJECT_SOURCE_DIR}/c_api/include")
target_compile_definitions(ctspline_stage PRIVATE _XOPEN_SOURCE=700)
target_link_libraries(ctspline_stage PUBLIC m)
ctspline_compile_options(ctspline_stage)
