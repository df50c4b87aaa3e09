add_library(experiment_rgbd STATIC
  back_end.c
  boxes.c
  boxes_folder.c
  object_window.c
  recording.c
  sighting.c
  track_files.c)
target_link_libraries(experiment_rgbd PUBLIC experiment_common toolkit_tracking)
ctspline_compile_options(experiment_rgbd)
