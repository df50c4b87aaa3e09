# The examples that repeat papers' experiments. They borrow the command's options, tables, random
# numbers and geometry.
add_library(example_common STATIC common/example.c)
target_include_directories(example_common PUBLIC "${CMAKE_CURRENT_SOURCE_DIR}")
target_compile_definitions(example_common PUBLIC _XOPEN_SOURCE=700)
target_link_libraries(example_common PUBLIC ctspline_cli)
ctspline_compile_options(example_common)

set(data "${CTSPLINE_DATA_DIR}")

ctspline_add_example(attitude/spacecraft.c LIBRARIES example_common
  SOURCES attitude/batch.c attitude/filter.c attitude/flight.c
  ARGUMENTS --quick)
ctspline_add_example(attitude/broad.c LIBRARIES example_common
  ARGUMENTS --quick --recording "${data}/broad/slow_rotation.csv")

ctspline_add_example(object_tracking/object_tracking.c LIBRARIES example_common
  SOURCES object_tracking/scene.c object_tracking/window.c
  ARGUMENTS --quick)
ctspline_add_example(object_tracking/object_velocity.c NO_SOLVE LIBRARIES example_common)

ctspline_add_example(pose_graph/pose_graph.c LIBRARIES example_common Ceres::ceres
  SOURCES pose_graph/continuous.c pose_graph/discrete.cc pose_graph/g2o.c
  ARGUMENTS --quick --graph "${data}/sphere2500/sphere2500.g2o"
            --truth "${data}/sphere2500/sphere2500_groundtruth_tum.txt")
if(CTSPLINE_BUILD_TESTS)
  add_test(NAME example.pose_graph_arc
           COMMAND example_pose_graph --graph "${CMAKE_CURRENT_SOURCE_DIR}/pose_graph/arc.g2o")
endif()
ctspline_add_example(pose_graph/cloud_alignment.c LIBRARIES example_common ARGUMENTS --quick)

add_library(example_registration STATIC lidar/plane_map.c lidar/registration.c)
target_link_libraries(example_registration PUBLIC example_common)
ctspline_compile_options(example_registration)
ctspline_add_example(lidar/lidar.c LIBRARIES example_registration
  ARGUMENTS --quick --sweep "${data}/ouster/sweep0.csv" --sweep "${data}/ouster/sweep1.csv"
            --sweep "${data}/ouster/sweep2.csv" --poses "${data}/ouster/poses_kitti.txt" --output .)
ctspline_add_example(lidar/lidar_simulated.c LIBRARIES example_registration ARGUMENTS --quick)
